// The monitors, the watchdog and the scoreboard, against traffic that they must object to.
#include <catch2/catch.hpp>
#include <numeric>

#include "scoreboard.hpp"
#include "system/rig.hpp"

using namespace starfold;
using namespace starfold::cosim;
using Catch::Contains;

namespace {

/// What a monitor of packets says of these cycles, which follow a reset.
std::string verdict(const std::vector<StreamPins>& cycles) {
  StreamMonitor monitor("t", StreamMonitor::Framing::kPackets);
  std::uint64_t cycle = 0;
  monitor.clock({++cycle, true}, {});
  for (const StreamPins& pins : cycles) monitor.clock({++cycle}, pins);
  return monitor.violation() ? monitor.violation()->rule : "";
}

std::string verdict(const std::vector<std::pair<LiteRequest, LiteResponse>>& cycles) {
  RegisterMonitor monitor;
  for (const auto& [manager, core] : cycles) monitor.clock({}, manager, core);
  return monitor.violation() ? monitor.violation()->rule : "";
}

/// A core whose outputs never move.
class DeadCore final : public System {
 public:
  explicit DeadCore(Agents& agents) : agents_(agents) {}
  void advance(std::uint64_t cycles) override { agents_.cycle += cycles; }

 private:
  Agents& agents_;
};

}  // namespace

TEST_CASE("the stream monitor passes legal traffic and names each broken rule") {
  const StreamPins idle;
  const StreamPins waiting{{5, true, false}, true, false};
  const StreamPins first{{5, true, false}, true, true};
  const StreamPins last{{6, false, true}, true, true};
  CHECK(verdict({idle, waiting, waiting, first, idle, last, first}).empty());
  CHECK_THAT(verdict(std::vector{first}), Contains("after a clock of reset"));
  CHECK_THAT(verdict({idle, waiting, idle}), Contains("fell"));
  CHECK_THAT(verdict({idle, waiting, {{4, true, false}, true, true}}), Contains("changed"));
  CHECK_THAT(verdict({idle, waiting, {{5, true, true}, true, true}}), Contains("changed"));
  CHECK_THAT(verdict({idle, first, first}), Contains("inside a packet"));
  CHECK_THAT(verdict({idle, first, last, last}), Contains("first word"));
}

TEST_CASE("valid may stand in the first clock of a reset, but not in the second") {
  StreamMonitor monitor("t");
  const StreamPins waiting{{}, true, false};
  monitor.clock({1, true}, waiting);
  CHECK_FALSE(monitor.violation());
  monitor.clock({2, true}, waiting);
  CHECK(monitor.violation());
}

TEST_CASE("of rules broken on two buses, the earlier is reported") {
  Rig rig([](Agents& agents) { return std::make_unique<DeadCore>(agents); });
  const auto drop_valid = [](StreamMonitor& monitor, std::uint64_t cycle) {
    monitor.clock({cycle - 1}, {{}, true, false});
    monitor.clock({cycle}, {});
  };
  drop_valid(rig.agents().bucket_monitor, 90);
  drop_valid(rig.agents().star_monitor, 40);
  CHECK_THROWS_WITH(rig.run(1), Contains("cycle 40: m_axis_stars_tvalid fell"));
}

TEST_CASE("the register port's signature tells what was written") {
  const auto signature = [](std::uint32_t value) {
    RegisterMonitor monitor;
    monitor.clock({}, {.wdata = value, .wvalid = true}, {.wready = true});
    return monitor.signature();
  };
  CHECK(signature(1) != signature(2));
}

TEST_CASE("the register monitor passes legal traffic and names each broken rule") {
  using Cycle = std::pair<LiteRequest, LiteResponse>;
  const Cycle address{{.awvalid = true}, {.awready = true}};
  const Cycle data{{.wvalid = true}, {.wready = true}};
  const Cycle written{{.bready = true}, {.bvalid = true}};
  const Cycle asked{{.arvalid = true}, {.arready = true}};
  const Cycle offered{{}, {.rdata = 1, .rvalid = true}};
  const Cycle taken{{.rready = true}, {.rdata = 1, .rvalid = true}};
  CHECK(verdict({data, address, written, asked, offered, taken}).empty());
  CHECK_THAT(verdict(std::vector{address, written}), Contains("bvalid"));
  CHECK_THAT(verdict({address, data, written, written}), Contains("bvalid"));
  CHECK_THAT(verdict({asked, taken, taken}), Contains("rvalid is high before"));
  CHECK_THAT(verdict({asked, offered, {{}, {.rdata = 2, .rvalid = true}}}), Contains("changed"));
}

TEST_CASE("stalls come as often as asked, and differ with the seed") {
  Stalls first = Stalls::random(0.3, 1);
  Stalls second = Stalls::random(0.3, 2);
  int stalls = 0;
  int together = 0;
  for (int i = 0; i < 100'000; ++i) {
    const bool stall = first.next();
    stalls += stall;
    together += second.next() && stall;
  }
  CHECK(stalls == Approx(30'000).margin(600));
  CHECK(together == Approx(9'000).margin(400));

  Stalls pattern = Stalls::periodic(0b001, 3);
  for (int i = 0; i < 7; ++i) CHECK(pattern.next() == (i % 3 == 0));
}

TEST_CASE("a core that hangs is reported with what it owes") {
  Rig rig([](Agents& agents) { return std::make_unique<DeadCore>(agents); });
  rig.set_patience(100);
  CHECK_THROWS_WITH(rig.send(Image<std::uint32_t>(2, 2)), Contains("s_axis_tready stays low"));
  CHECK_THROWS_WITH(rig.receive(), Contains("m_axis ends no packet"));
  CHECK_THROWS_WITH(rig.read(0), Contains("s_axil gives no answer"));
}

TEST_CASE("the reference gives a packet worked out by hand") {
  model::CoreReference reference({.width = 3, .height = 3, .channels = {{1, 2, 2}}, .bits = 4});
  Image<std::uint32_t> frame(3, 3);
  std::iota(frame.pixels().begin(), frame.pixels().end(), 1);
  reference.add(frame);
  // The corners sum to 20, which saturates.
  CHECK(reference.packet(7) == std::vector<std::uint32_t>{0x53461244, 7, 0x00030003, 0x00020002, 15,
                                                          2 + 8, 4 + 6, 5, 0x210});
}

TEST_CASE("the scoreboard finds a corruption of any word, and names its place") {
  const model::CoreSettings settings{.width = 4, .height = 4, .channels = {{0, 2, 2}, {2, 3, 2}}};
  model::CoreReference reference(settings);
  reference.add(Image<std::uint32_t>(4, 4, 10));
  const std::vector<std::uint32_t> expected = reference.packet(0);
  Received good{expected, std::vector<std::uint64_t>(expected.size())};
  std::iota(good.cycles.begin(), good.cycles.end(), 100);
  CHECK(compare_packet(settings, expected, good).empty());

  std::vector<std::string> reports;
  for (std::size_t i = 0; i < expected.size(); ++i) {
    Received bad = good;
    bad.words[i] += 1;
    const std::vector<Mismatch> mismatches = compare_packet(settings, expected, bad);
    REQUIRE(mismatches.size() == 1);
    reports.push_back(describe(mismatches[0]));
  }
  CHECK(reports[1] == "frame number: expected 0x0, got 0x1, at cycle 101");
  CHECK(reports[14] == "fold 2, bucket (2, 1): expected 20, got 21 (+1), at cycle 114");
  CHECK_THAT(reports.back(), Contains("status"));

  good.words.pop_back();
  CHECK_THROWS_WITH(compare_packet(settings, expected, good), Contains("should have 16"));
}

TEST_CASE("the scoreboard finds a wrong word in a star list, and a list cut short") {
  Image<std::uint32_t> frame(20, 20, 10);
  frame(8, 13) = 900;
  const Pass pass = plan_passes({{5, 7}}, {{0, 1}, {frame}}, describe_build({}), 0).at(0);
  const auto mismatches = [&](const std::vector<std::uint32_t>& words) {
    FrameResult result;
    score_star_list(pass, {words, std::vector<std::uint64_t>(words.size())}, result);
    return result.mismatches;
  };
  std::vector<std::uint32_t> words = model::onchip_star_list(pass.packet);
  CHECK(mismatches(words).empty());
  REQUIRE(words.at(2) == 8 * model::OnChipStar::kStepsPerPixel);
  ++words[2];
  CHECK(mismatches(words).at(0).word == "star list word 2");
  CHECK(mismatches({words[0], words[1], words.back()}).at(0).word == "star list length");
  CHECK_THROWS_AS(mismatches({words[0], words[1]}), HardwareError);
}
