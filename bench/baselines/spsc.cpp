// The ceiling: a plain SPSC ring of doubles with acquire and release ordering and cached cursors.
// Usage: spsc MILLISECONDS. Prints millions of records a second.
#include <atomic>
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <thread>

constexpr uint64_t CAPACITY = 4096;
constexpr int CHUNK = 1280;
constexpr double END = -1;

// Long enough for the other thread to get several cache lines ahead.
static void backOff() {
  for (int i = 1024; i > 0; i--) asm volatile("");
}

class Ring {
  alignas(128) std::atomic<uint64_t> tail{0};
  alignas(128) uint64_t headSeen = 0;
  alignas(128) std::atomic<uint64_t> head{0};
  alignas(128) uint64_t tailSeen = 0;
  alignas(128) double values[CAPACITY];

 public:
  void push(double value) {
    const uint64_t at = tail.load(std::memory_order_relaxed);
    for (int step = 0; at - headSeen == CAPACITY; step++) {
      if (step > 0) backOff();
      headSeen = head.load(std::memory_order_acquire);
    }
    values[at % CAPACITY] = value;
    tail.store(at + 1, std::memory_order_release);
  }

  double pop() {
    const uint64_t at = head.load(std::memory_order_relaxed);
    for (int step = 0; at == tailSeen; step++) {
      if (step > 0) backOff();
      tailSeen = tail.load(std::memory_order_acquire);
    }
    const double value = values[at % CAPACITY];
    head.store(at + 1, std::memory_order_release);
    return value;
  }
};

static Ring ring;

int main(int argc, char** argv) {
  if (argc != 2) return std::fputs("usage: spsc MILLISECONDS\n", stderr), 2;
  using Clock = std::chrono::steady_clock;
  const auto start = Clock::now();
  const auto elapsed = [&] { return std::chrono::duration<double, std::milli>(Clock::now() - start).count(); };

  uint64_t chunks = 0;
  std::thread producer([&] {
    for (const double ms = std::atof(argv[1]); chunks == 0 || elapsed() < ms; chunks++) {
      for (int n = 0; n < CHUNK; n++) ring.push(n);
    }
    ring.push(END);
  });
  uint64_t count = 0, sum = 0;
  for (double value; (value = ring.pop()) != END; count++) sum += static_cast<int64_t>(value);
  const double ms = elapsed();
  producer.join();

  if (count != chunks * CHUNK || sum != count * (CHUNK - 1) / 2) return std::fputs("wrong checksum\n", stderr), 1;
  std::printf("%f\n", count / ms / 1000);
}
