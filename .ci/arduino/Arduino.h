// What the example sketch uses of the Arduino core, so that it can be checked without a board.
// It is declared here in full, since the checker may have no C library.
#pragma once

using size_t = decltype(sizeof 0);

enum Level { LOW, HIGH };
enum PinMode { INPUT, OUTPUT, INPUT_PULLUP };

void pinMode(int pin, PinMode mode);
void digitalWrite(int pin, Level level);
Level digitalRead(int pin);
unsigned long micros();

#ifndef HAS_C_LIBRARY
size_t strlen(const char *text);
double strtod(const char *text, char **end);
int strcmp(const char *left, const char *right);
int strncmp(const char *left, const char *right, size_t count);
const char *strstr(const char *text, const char *sought);
unsigned long strtoul(const char *text, char **end, int base);
#endif

struct HardwareSerial {
  void begin(unsigned long baud);
  int available();
  int read();
  void print(const char *text);
  void print(unsigned long number);
  void println(const char *text);
};
extern HardwareSerial Serial;
