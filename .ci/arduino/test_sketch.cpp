// Runs the example sketch on a board that is only a clock, some pins and two strings.

#include <cassert>
#include <cstdlib>
#include <cstring>
#include <string>

#define HAS_C_LIBRARY
#include "Arduino.h"
#include "../../scripts/rig-sketch.ino"

HardwareSerial Serial;

namespace {
unsigned long long board_time = 0;
Level levels[20] = {};
std::string from_host, to_host;
std::string valve_moves;  // in milliseconds

// Gives the board a line, lets time pass, and returns what it said.
std::string run(const std::string &lines, unsigned long long milliseconds) {
  from_host += lines;
  to_host.clear();
  for (unsigned long long round = 0; round < milliseconds; round++) {
    loop();
    board_time += 1000;
  }
  return to_host;
}

std::string lever(Level level, unsigned long long milliseconds) {
  levels[LEVER] = level;
  return run("", milliseconds);
}
}  // namespace

void pinMode(int, PinMode) {}
void digitalWrite(int pin, Level level) {
  if (pin == VALVE && level != levels[pin]) {
    valve_moves += std::to_string(board_time / 1000) + " ";
  }
  levels[pin] = level;
}
Level digitalRead(int pin) { return levels[pin]; }
unsigned long micros() { return board_time & 0xffffffff; }
void HardwareSerial::begin(unsigned long) {}
int HardwareSerial::available() { return static_cast<int>(from_host.size()); }
int HardwareSerial::read() {
  const char next = from_host.front();
  from_host.erase(0, 1);
  return next;
}
void HardwareSerial::print(const char *text) { to_host += text; }
void HardwareSerial::print(unsigned long number) { to_host += std::to_string(number); }
void HardwareSerial::println(const char *text) { to_host += std::string(text) + "\n"; }

int main() {
  // The lever is down from the start.
  setup();
  reportsRelease = true;
  assert(run("HELLO 1\nSHOW 1 lever:1 reward:0 house:1\n", 100) == "READY lever box\n");
  assert(levels[LEVER_LIGHT] == HIGH && levels[HOUSE_LIGHT] == HIGH);
  assert(lever(HIGH, 100) == "DID 1 release 99000\n");

  // Every press of a step counts, and no bounce does.
  assert(lever(LOW, 1) == "DID 1 press 200000\n");
  assert(lever(HIGH, 2).empty() && lever(LOW, 2).empty());
  assert(lever(HIGH, 95) == "DID 1 release 204000\n");
  assert(lever(LOW, 100) == "DID 1 press 300000\n");

  // Two rewards at once, each cut short and shown again.
  run("SHOW 2 reward:1\nSHOW 2\nSHOW 3 reward:1\nSHOW 4 lever:1\n", 200);
  assert(valve_moves == "401 441 481 521 ");

  // A release during a pause.
  run("OFF\n", 1);
  assert(levels[LEVER_LIGHT] == LOW && lever(HIGH, 99).empty());
  assert(run("SHOW 4 lever:1\n", 100) == "DID 4 release 600000\n");

  // The host falls silent for longer than micros() can count.
  run("", 5000000 - 800);
  assert(levels[LEVER_LIGHT] == LOW);
  run("SHOW 4 lever:1\n", 1);
  assert(lever(LOW, 1) == "DID 4 press 5000001000\n");

  reportsRelease = false;
  assert(lever(HIGH, 100).empty() && !lever(LOW, 1).empty());
}
