// A rig on an Arduino that times its own valve, for lever.txt.
// In the rig file:  connect: serial:/dev/ttyACM0?baud=115200

const int LEVER_LIGHT = 12;
const int VALVE = 11;
const int LEVER = 7;  // a switch to ground

const unsigned long VALVE_MS = 40;
const unsigned long DEBOUNCE_MS = 20;
const unsigned long SILENCE_MS = 3000;  // phasestep pings each second

char line[128];
size_t length = 0;
unsigned long step = 0;  // 0 while no step waits for a response
unsigned long heardAt = 0;
unsigned long openedAt = 0;
unsigned long pressedAt = 0;

void allOff() {
  digitalWrite(LEVER_LIGHT, LOW);
  digitalWrite(VALVE, LOW);
  step = 0;
}

void obey() {
  heardAt = millis();
  if (strncmp(line, "HELLO", 5) == 0) {
    allOff();
    Serial.println("READY lever box");
  } else if (strcmp(line, "PING") == 0) {
    Serial.println("PONG");
  } else if (strcmp(line, "OFF") == 0) {
    allOff();
  } else if (strncmp(line, "SHOW ", 5) == 0) {
    step = strtoul(line + 5, nullptr, 10);
    digitalWrite(LEVER_LIGHT, strstr(line, " lever:") ? HIGH : LOW);
    if (strstr(line, " reward:")) {
      digitalWrite(VALVE, HIGH);
      openedAt = millis();
    }
  }
}

void setup() {
  pinMode(LEVER_LIGHT, OUTPUT);
  pinMode(VALVE, OUTPUT);
  pinMode(LEVER, INPUT_PULLUP);
  Serial.begin(115200);
}

void loop() {
  while (Serial.available() > 0) {
    const char next = static_cast<char>(Serial.read());
    if (next == '\n') {
      line[length] = '\0';
      length = 0;
      obey();
    } else if (length + 1 < sizeof line) {
      line[length++] = next;
    }
  }
  const unsigned long now = millis();
  if (digitalRead(LEVER) == LOW) {
    if (step != 0 && now - pressedAt >= DEBOUNCE_MS) {
      Serial.print("DID ");
      Serial.print(step);
      Serial.println(" press");
      step = 0;
    }
    pressedAt = now;
  }
  if (now - openedAt >= VALVE_MS) {
    digitalWrite(VALVE, LOW);
  }
  if (now - heardAt >= SILENCE_MS) {
    allOff();
  }
}
