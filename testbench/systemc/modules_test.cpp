// The public modules, as a platform of someone else's has them.
#include <catch2/catch.hpp>

#include "starfold/core/catalog.hpp"
#include "starfold/core/error.hpp"
#include "starfold/cosim/fold_image.hpp"
#include "starfold/systemc/drivers.hpp"
#include "starfold/systemc/scoreboard.hpp"
#include "starfold/systemc/sensor.hpp"
#include "systemc/platform.hpp"

using namespace starfold;
using namespace starfold::test;
using Catch::Contains;
using sc_core::SC_MS;
using sc_core::SC_NS;
using sc_core::SC_US;

namespace {

constexpr int kSide = 40;

model::Simulator small_sky() {
  model::Scene scene{.architecture = model::Architecture::kDigital};
  scene.sensor.width = scene.sensor.height = kSide;
  scene.moduli = {6, 7};
  return {scene, builtin_catalog()};
}

/// A sensor, a core and a scoreboard in a row.
struct Tracker {
  Tracker(const std::string& name, Form form, const Time& clock_period)
      : platform(name.c_str(), form, cosim::Build::plain().parameters,
                 cosim::load_device(cosim::Build::plain()), clock_period, false),
        sensor((name + "_sensor").c_str(), small_sky(), Time(100, SC_US)),
        scoreboard((name + "_scoreboard").c_str(), {kSide, kSide, {{0, 6, 6}, {1, 7, 7}}}) {
    sensor.video.bind(platform.core->video);
    sensor.exposures.bind(scoreboard);
    platform.core->buckets.bind(scoreboard.packets);
    scoreboard.forward.bind(platform.buckets.socket);
  }

  void start(int frames) {
    platform.reset();
    platform.await_clear(STARFOLD_REG_STATUS, STARFOLD_STATUS_CLEARING);
    platform.write(STARFOLD_REG_SIZE, STARFOLD_XY(kSide, kSide));
    platform.write(STARFOLD_REG_MODULI(0), STARFOLD_XY(6, 6));
    platform.write(STARFOLD_REG_MODULI(1), STARFOLD_XY(7, 7));
    platform.write(STARFOLD_REG_IRQ_ENABLE, STARFOLD_FLAG_PACKET);
    platform.write(STARFOLD_REG_CONTROL, STARFOLD_CONTROL_ENABLE | STARFOLD_CONTROL_DROP);
    sensor.start(frames);
  }

  Platform platform;
  systemc::SkySensor sensor;
  systemc::Scoreboard scoreboard;
};

/// Whether an instrument of this mode folds a frame rightly.
bool folds(cosim::Instrument& instrument) {
  const model::Plane plane = cosim::whole_plane(Image<std::uint32_t>(12, 12, 1), 2);
  const cosim::FrameResult frame = instrument.fold({&plane, 1});
  return frame.mismatches.empty() && frame.buckets[0](0, 0) == 16;
}

struct Transaction {
  Transaction(tlm::tlm_command command, std::uint64_t address, std::vector<unsigned char> bytes)
      : data(std::move(bytes)) {
    payload.set_command(command);
    payload.set_address(address);
    payload.set_data_ptr(data.data());
    payload.set_data_length(data.size());
  }

  tlm::tlm_response_status to(systemc::Initiator& initiator) {
    Time delay;
    initiator.forward(payload, delay);
    systemc::synchronize(delay);
    return payload.get_response_status();
  }

  std::vector<unsigned char> data;
  Payload payload;
};

}  // namespace

TEST_CASE("several cores share a simulation, each with its own clock, at any time resolution") {
  const cosim::Kernel kernel;
  sc_core::sc_set_time_resolution(1, GENERATE(sc_core::SC_FS, SC_NS));
  Tracker rtl("rtl", Form::kRtl, Time(14, SC_NS));
  Tracker model("model", Form::kModel, Time(20, SC_NS));
  Tracker on_pins("on_pins", Form::kModelOnPins, Time(8, SC_NS));
  std::vector<std::size_t> stored_at_interrupt;
  const auto script = [&] {
    for (Tracker* tracker : {&rtl, &model, &on_pins}) {
      // The interrupt must wait for a sink that is slow to store the packet.
      tracker->platform.buckets.shut = true;
      tracker->start(3);
      sc_core::wait(Time(80, SC_US), tracker->platform.irq.posedge_event());
      tracker->platform.buckets.open();
      if (!tracker->platform.irq.read()) sc_core::wait(tracker->platform.irq.posedge_event());
      stored_at_interrupt.push_back(tracker->platform.buckets.packets.size());
    }
    sc_core::wait(300, SC_US);
  };
  REQUIRE(run_script(script, Time(5, SC_MS)));
  CHECK(stored_at_interrupt == std::vector<std::size_t>{1, 1, 1});
  for (const Tracker* tracker : {&rtl, &model, &on_pins}) {
    CHECK(tracker->scoreboard.counts().exact == 3);
    CHECK(tracker->platform.buckets.packets == rtl.platform.buckets.packets);
  }
}

TEST_CASE("the scoreboard follows dropped frames, and reports a wrong packet") {
  const cosim::Kernel kernel;
  Tracker tracker("tracker", Form::kModel, Time(10, SC_NS));
  const auto script = [&] {
    tracker.platform.buckets.shut = true;
    tracker.start(7);
    sc_core::wait(450, SC_US);
    tracker.platform.buckets.open();
    sc_core::wait(1, SC_MS);
  };
  REQUIRE(run_script(script, Time(5, SC_MS)));
  CHECK(tracker.scoreboard.counts().exact == 5);
  CHECK(tracker.scoreboard.counts().dropped == 2);

  tracker.scoreboard.expect({kSide, kSide, {{0, 6, 6}, {1, 7, 7}}, 8});
  tracker.sensor.start(1);
  CHECK_THROWS_WITH(sc_core::sc_start(1, SC_MS),
                    Contains("frame 7 has") && Contains("wrong words"));
  CHECK(tracker.scoreboard.counts().wrong == 1);
  CHECK(tracker.scoreboard.mismatches().at(0).word == "header");
}

TEST_CASE("the bus monitor reports a sender that takes back its word") {
  const cosim::Kernel kernel;
  sc_core::sc_clock clock("clock", 10, SC_NS);
  systemc::Signal<bool> aresetn("aresetn");
  systemc::CoreSignals signals;
  systemc::BusMonitor monitor("monitor");
  monitor.aclk(clock);
  monitor.aresetn(aresetn);
  monitor.buses.bind(signals);
  for (systemc::Signal<bool>* next : {&aresetn, &signals.s_axis.tvalid}) {
    sc_core::sc_start(25, SC_NS);
    next->write(true);
  }
  sc_core::sc_start(25, SC_NS);
  signals.s_axis.tvalid.write(false);
  CHECK_THROWS_WITH(sc_core::sc_start(25, SC_NS), Contains("s_axis_tvalid fell"));
}

TEST_CASE("both cores answer odd transactions alike") {
  const cosim::Kernel kernel;
  const cosim::Build build = cosim::Build::plain();
  Platform platform("platform", GENERATE(Form::kRtl, Form::kModel), build.parameters,
                    cosim::load_device(build), Time(10, SC_NS));
  constexpr auto kRead = tlm::TLM_READ_COMMAND;
  constexpr auto kWrite = tlm::TLM_WRITE_COMMAND;
  Transaction half_id(kRead, STARFOLD_REG_ID + 2, {0, 0});
  std::vector<tlm::tlm_response_status> answers;
  std::uint32_t flags = 0;
  const auto script = [&] {
    platform.reset();
    answers = {half_id.to(platform.registers),
               Transaction(kRead, 0x100, {0, 0, 0, 0}).to(platform.registers),
               Transaction(kRead, 2, {0, 0, 0, 0}).to(platform.registers),
               Transaction(kWrite, STARFOLD_REG_COADD, {2}).to(platform.registers),
               Transaction(kRead, 0, {0, 0, 0, 0}).to(platform.video),
               Transaction(kWrite, 0, {0, 0, 0}).to(platform.video)};
    // Without marks, each write is a line, and the one at address 0 starts the frame.
    platform.write(STARFOLD_REG_SIZE, STARFOLD_XY(1, 2));
    platform.write(STARFOLD_REG_CONTROL, STARFOLD_CONTROL_ENABLE);
    for (const int address : {0, 4}) Transaction(kWrite, address, {9, 0, 0, 0}).to(platform.video);
    platform.wait(20'000);
    flags = platform.read(STARFOLD_REG_FLAGS);
  };
  REQUIRE(run_script(script, Time(1, SC_MS)));
  CHECK(answers == std::vector{tlm::TLM_OK_RESPONSE, tlm::TLM_ADDRESS_ERROR_RESPONSE,
                               tlm::TLM_BURST_ERROR_RESPONSE, tlm::TLM_GENERIC_ERROR_RESPONSE,
                               tlm::TLM_COMMAND_ERROR_RESPONSE, tlm::TLM_BURST_ERROR_RESPONSE});
  CHECK(half_id.data == std::vector<unsigned char>{'F', 'S'});
  CHECK(flags == (STARFOLD_FLAG_RESET | STARFOLD_FLAG_BAD_WRITE | STARFOLD_FLAG_STALLED |
                  STARFOLD_FLAG_PACKET));
  CHECK(platform.buckets.packets.at(0).at(4) == 9);
}

TEST_CASE("debug transport reads and writes the model's registers in no time") {
  const cosim::Kernel kernel;
  Platform platform("platform", Form::kModel, {}, nullptr, Time(10, SC_NS));
  REQUIRE(run_script([&] { platform.reset(); }, Time(1, SC_MS)));
  const auto debug = [&](tlm::tlm_command command, std::uint64_t address, Words& words) {
    Payload payload;
    payload.set_command(command);
    payload.set_address(address);
    payload.set_data_ptr(reinterpret_cast<unsigned char*>(words.data()));
    payload.set_data_length(4 * words.size());
    return platform.register_socket->transport_dbg(payload);
  };
  Words settings{STARFOLD_XY(20, 10), 0, 5};
  CHECK(debug(tlm::TLM_WRITE_COMMAND, STARFOLD_REG_SIZE, settings) == 4);  // MODE cannot be 0
  Words all(70);
  CHECK(debug(tlm::TLM_READ_COMMAND, 0, all) == 0x100);
  CHECK(all[STARFOLD_REG_ID / 4] == STARFOLD_ID);
  CHECK(all[STARFOLD_REG_SIZE / 4] == settings[0]);
  CHECK(all[STARFOLD_REG_COADD / 4] == 1);
  CHECK(all[STARFOLD_REG_FLAGS / 4] == STARFOLD_FLAG_RESET);
}

TEST_CASE("an instrument leaves its user's simulation running") {
  const cosim::Mode mode = GENERATE(cosim::Mode::kFast, cosim::Mode::kPin, cosim::Mode::kTlm);
  const cosim::Kernel users;
  sc_core::sc_set_time_resolution(1, SC_NS);
  int ticks = 0;
  systemc::spawn_thread("ticker", [&] {
    for (;; ++ticks) sc_core::wait(10, SC_NS);
  });
  auto instrument = std::make_unique<cosim::Instrument>(cosim::Setup{{3, 4}}, cosim::Options{mode});
  CHECK(folds(*instrument));
  sc_core::sc_start(95, SC_NS);
  CHECK(ticks == 9);
  CHECK(folds(*instrument));

  std::string inside;
  const auto script = [&] {
    try {
      cosim::Instrument own({{3, 4}}, {mode});
      inside = folds(own) && folds(*instrument) ? "folds" : "is wrong";
    } catch (const InputError& error) {
      inside = error.what();
    }
  };
  REQUIRE(run_script(script, Time(1, SC_US)));
  CHECK_THAT(inside, Contains(mode == cosim::Mode::kTlm ? "inside a SystemC process" : "folds"));
  instrument.reset();
  sc_core::sc_start(100, SC_NS);
  CHECK(ticks == 19);
  CHECK(sc_core::sc_time_stamp() == Time(195, SC_NS));
}
