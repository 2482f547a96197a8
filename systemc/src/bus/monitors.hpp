#pragma once

#include "bus/axi_lite.hpp"
#include "bus/stream.hpp"

namespace starfold::cosim {

/// One for each bus of the core.
struct Monitors {
  StreamMonitor video_monitor{"s_axis_t"};
  StreamMonitor bucket_monitor{"m_axis_t", StreamMonitor::Framing::kPackets};
  StreamMonitor star_monitor{"m_axis_stars_t", StreamMonitor::Framing::kPackets};
  RegisterMonitor register_monitor;

  void watch(Edge edge, const Wires& wires) {
    video_monitor.clock(edge, wires.video);
    bucket_monitor.clock(edge, wires.buckets);
    star_monitor.clock(edge, wires.stars);

    // The register port is idle nearly always; it needs a look only when not, and one cycle longer.
    const bool active = edge.reset | wires.request.awvalid | wires.request.wvalid |
                        wires.request.arvalid | wires.response.bvalid | wires.response.rvalid;
    if (active || registers_were_active_) [[unlikely]] {
      register_monitor.clock(edge, wires.request, wires.response);
      registers_were_active_ = active;
    }
  }

  /// The earliest, or null: a later violation on another bus may only follow from it.
  const Violation* first_violation() const {
    const Violation* first = nullptr;
    for (const std::optional<Violation>* violation :
         {&video_monitor.violation(), &bucket_monitor.violation(), &star_monitor.violation(),
          &register_monitor.violation()}) {
      if (*violation && (first == nullptr || (*violation)->cycle < first->cycle)) {
        first = &**violation;
      }
    }
    return first;
  }

 private:
  bool registers_were_active_ = false;
};

}  // namespace starfold::cosim
