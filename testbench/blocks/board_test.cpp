#include "blocks/board_bench.hpp"
#include "starfold/model/onchip_aduaf.hpp"
#include "starfold_aduaf.h"

namespace starfold::bench {
namespace {

constexpr std::uint32_t kFullScale = 1023;

model::CoreSettings small_frames() { return {20, 11, {{0, 3, 4}, {1, 7, 3}}, 16}; }

Pixels noise_frame(std::mt19937& random, const model::CoreSettings& settings) {
  return starry_frame(random, settings.width, settings.height, 0, kFullScale, 0, kFullScale);
}

void start(BoardBench& board, const model::CoreSettings& settings) {
  configure(board, settings);
  board.write(STARFOLD_REG_CONTROL, STARFOLD_CONTROL_ENABLE);
}

TEST_CASE("the board's registers work over a serial line that is 2% off") {
  BoardBench board;
  board.host.bit_ns *= GENERATE(0.98, 1.02);
  CHECK(board.read(STARFOLD_REG_ID) == STARFOLD_ID);
  board.write(STARFOLD_REG_SIZE, STARFOLD_XY(33U, 64U));
  CHECK(board.try_write(STARFOLD_REG_SIZE, STARFOLD_XY(33U, 0x8040U)) == STARFOLD_WRITE_REFUSED);
  CHECK(board.read(STARFOLD_REG_SIZE) == STARFOLD_XY(33U, 64U));
  CHECK(!board.irq.read());
  board.write(STARFOLD_REG_IRQ_ENABLE, STARFOLD_FLAG_BAD_WRITE);
  CHECK(board.irq.read());

  board.write(STARFOLD_REG_CONTROL, STARFOLD_CONTROL_ENABLE);
  CHECK(board.read(STARFOLD_REG_CONTROL) == (STARFOLD_CONTROL_ENABLE | STARFOLD_CONTROL_DROP));
  CHECK(board.try_write(STARFOLD_REG_BOARD_SEND, 4) == STARFOLD_WRITE_REFUSED);
  CHECK(board.read(STARFOLD_REG_BOARD_SEND) ==
        (STARFOLD_BOARD_SEND_PACKETS | STARFOLD_BOARD_SEND_STARS));
  CHECK(board.read(STARFOLD_REG_BOARD_FLAGS) == 0);
}

TEST_CASE("the board flags a broken command, and carries out none of it") {
  BoardBench board;
  enum Fault { kDataAlone, kCutShort, kNoStopBit };
  const Fault fault = GENERATE(kDataAlone, kCutShort, kNoStopBit);
  if (fault != kDataAlone) board.host.send(STARFOLD_SERIAL_WRITE(STARFOLD_REG_COADD));
  for (int n = 0; n < (fault == kCutShort ? 4 : 6); ++n) {
    board.host.send(n < 4 ? 0 : 9, fault != kNoStopBit || n != 2);
  }
  CHECK(board.read(STARFOLD_REG_COADD) == 1);
  CHECK(board.read(STARFOLD_REG_BOARD_FLAGS) == STARFOLD_BOARD_FLAG_SERIAL_ERROR);
  board.write(STARFOLD_REG_BOARD_FLAGS, STARFOLD_BOARD_FLAG_SERIAL_ERROR);
  CHECK(board.read(STARFOLD_REG_BOARD_FLAGS) == 0);
}

TEST_CASE("the board folds exactly, whatever the pixel clock") {
  // Slower than its own 10 ns, nearly the same, and faster with blanking to make up for it.
  const auto [period_ns, blanking] =
      GENERATE(table<double, int>({{71.3, 1}, {13.7, 1}, {10.02, 1}, {10, 1}, {7.3, 12}}));
  CAPTURE(period_ns);
  BoardBench board;
  board.camera.period_ns = period_ns;
  const model::CoreSettings settings = small_frames();
  start(board, settings);
  std::mt19937 random(1);
  const std::array frames{noise_frame(random, settings), noise_frame(random, settings)};
  for (const Pixels& frame : frames) board.camera.expose(frame, blanking, blanking);
  for (std::uint32_t number = 0; number < frames.size(); ++number) {
    CHECK(board.receive(SerialHost::kPackets) == expected_packet(settings, frames[number], number));
  }
  CHECK(board.read(STARFOLD_REG_BOARD_FLAGS) == 0);
}

TEST_CASE("the board drops whole frames that the serial line has no time for") {
  BoardBench board;
  const model::CoreSettings settings = small_frames();
  start(board, settings);
  std::mt19937 random(2);
  std::vector<Pixels> frames;
  for (int i = 0; i < 100; ++i) {
    frames.push_back(noise_frame(random, settings));
    board.camera.expose(frames.back());
  }
  // Registers are answered in the middle of a packet.
  while (board.camera.queued() != 0) REQUIRE(board.read(STARFOLD_REG_ID) == STARFOLD_ID);
  CHECK(board.read(STARFOLD_REG_FRAME_COUNT) == frames.size());
  const std::uint32_t dropped = board.read(STARFOLD_REG_DROP_COUNT);
  CHECK(dropped > 0);
  REQUIRE(dropped < frames.size() - 2);
  for (std::size_t i = dropped; i < frames.size(); ++i) {
    const SerialHost::Words packet = board.receive(SerialHost::kPackets);
    CHECK(packet == expected_packet(settings, frames.at(packet[1]), packet[1]));
  }
  CHECK(board.read(STARFOLD_REG_BOARD_FLAGS) == 0);
}

TEST_CASE("the board marks a frame that overran its queue, and the next is exact") {
  BoardBench board;
  const model::CoreSettings settings = small_frames();
  start(board, settings);
  std::mt19937 random(3);
  board.camera.period_ns = 3.1;
  board.camera.expose(noise_frame(random, settings), 1, 100);
  const Pixels frame = noise_frame(random, settings);
  BoardBench::run_until([&] { return board.camera.queued() == 0; });
  board.camera.period_ns = 13.7;
  board.camera.expose(frame);
  // It is cut short, with no holes in its lines.
  CHECK(board.receive(SerialHost::kPackets).back() == STARFOLD_FLAG_EARLY_SOF);
  CHECK(board.receive(SerialHost::kPackets) == expected_packet(settings, frame, 1));
  CHECK(board.read(STARFOLD_REG_BOARD_FLAGS) == STARFOLD_BOARD_FLAG_OVERRUN);
}

TEST_CASE("the board takes a short reset in mid-frame, with the pixel clock running or not") {
  BoardBench board;
  const model::CoreSettings settings = small_frames();
  start(board, settings);
  std::mt19937 random(4);
  // The frame is so long that it is still coming when the core has been set up again.
  board.camera.expose(noise_frame(random, settings), 1000);
  BoardBench::run_ns(150);
  board.camera.stopped = GENERATE(false, true);
  board.rst_n = false;
  BoardBench::run_ns(2);
  board.rst_n = true;
  BoardBench::run_ns(1000);
  CHECK(board.read(STARFOLD_REG_CONTROL) == 0);
  start(board, settings);
  REQUIRE(board.camera.queued() > 1000);

  board.camera.stopped = false;
  const Pixels frame = noise_frame(random, settings);
  board.camera.expose(frame);
  CHECK(board.receive(SerialHost::kPackets) == expected_packet(settings, frame, 0));
  CHECK(board.read(STARFOLD_REG_FLAGS) == (STARFOLD_FLAG_RESET | STARFOLD_FLAG_PACKET));
}

TEST_CASE("the board sends conditioned packets, star lists, or both, and never half of one") {
  BoardBench board;
  const model::CoreSettings settings{35, 30, {{0, 5, 7}, {1, 7, 5}}, 16, true, true};
  board.write(STARFOLD_REG_ADUAF_CONTROL, STARFOLD_ADUAF_CONTROL_ENABLE);
  start(board, settings);
  Pixels frame(35, 30, 40);
  add_star(frame, 21.25, 17, 900);
  const auto packet = [&](std::uint32_t number) {
    return expected_packet(settings, conditioned(frame, {}, kFullScale), number);
  };

  board.camera.expose(frame);
  BoardBench::run_ns(40'000);
  board.write(STARFOLD_REG_BOARD_SEND, STARFOLD_BOARD_SEND_STARS);
  CHECK(board.receive(SerialHost::kPackets) == packet(0));
  CHECK(board.receive(SerialHost::kStars) == model::onchip_star_list(packet(0)));

  board.camera.expose(frame);
  const SerialHost::Words words = board.receive(SerialHost::kStars);
  CHECK(words == model::onchip_star_list(packet(1)));
  CHECK(board.host.heard[SerialHost::kPackets].empty());
  const model::OnChipStar star = model::parse_star_list(words).stars.at(0);
  CHECK(std::hypot(star.x_px() - 21.25, star.y_px() - 17) < 0.25);

  board.write(STARFOLD_REG_BOARD_SEND, STARFOLD_BOARD_SEND_PACKETS);
  board.camera.expose(frame);
  CHECK(board.receive(SerialHost::kPackets) == packet(2));
  BoardBench::run_ns(100'000);
  CHECK(board.read(STARFOLD_REG_ADUAF_STATUS) == 0);
  CHECK(board.host.heard[SerialHost::kStars].empty());
}

}  // namespace
}  // namespace starfold::bench
