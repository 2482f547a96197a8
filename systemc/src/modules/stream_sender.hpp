#pragma once

#include "modules/transport.hpp"
#include "modules/wiring.hpp"

namespace starfold::systemc {

/// Puts the runs that come to a socket on the pins of a stream.
template <class Data>
class StreamSender {
 public:
  /// When a transaction returns.
  enum class Until { kOffered, kAccepted };

  StreamSender(ClockedModule& module, TargetSocket& socket, AxiStream<Data, Out, In>& pins,
               cosim::StreamSource& source, cosim::VideoFormat format, Until until)
      : pins_(pins),
        source_(source),
        format_(format),
        until_(until),
        target_(socket, [this](Payload& payload, Time& delay) { transport(payload, delay); }) {
    on_each_edge((std::string(socket.basename()) + "_clock").c_str(), module,
                 [this](cosim::Edge edge) { clock(edge); });
  }

 private:
  bool is_done() const {
    return until_ == Until::kOffered ? source_.queued() == 0 : source_.idle();
  }

  void clock(cosim::Edge edge) {
    cosim::StreamPins values = read_stream(pins_);
    source_.clock(edge, values);
    write_stream(pins_, values);
    if (awaited_ && is_done()) {
      awaited_ = false;
      done_.notify(sc_core::SC_ZERO_TIME);
    }
  }

  void transport(Payload& payload, Time& delay) {
    synchronize(delay);
    const std::optional<cosim::Marks> marks = stream_run(payload, run_);
    if (!marks) return;
    beats_.clear();
    append_beats(run_, *marks, format_, cosim::Spare::kZeros, beats_);
    source_.push(beats_);
    awaited_ = true;
    sc_core::wait(done_);
  }

  AxiStream<Data, Out, In>& pins_;
  cosim::StreamSource& source_;
  cosim::VideoFormat format_;
  Until until_;
  Target target_;
  std::vector<std::uint32_t> run_;
  std::vector<cosim::Beat> beats_;
  bool awaited_ = false;
  sc_core::sc_event done_;
};

}  // namespace starfold::systemc
