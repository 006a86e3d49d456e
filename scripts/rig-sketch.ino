// A rig on an Arduino that times its own valve, for lever.txt or a timed script.
// In the rig file:  connect: serial:/dev/ttyACM0?baud=115200
//                   once: [reward]

const int LEVER_LIGHT = 12;  // on while `lever` is shown
const int HOUSE_LIGHT = 10;  // for `always: [house]`
const int VALVE = 11;        // a pulse for each `reward` or `pellet`
const int LEVER = 7;         // a switch to ground: `press` and `release`

bool reportsRelease = false;  // true for a script that has the behavior `release`

const unsigned long long VALVE_US = 40000;
const unsigned long long DEBOUNCE_US = 20000;
const unsigned long long SILENCE_US = 3000000;  // phasestep pings each second

char line[128];
size_t length = 0;
unsigned long step = 0;  // 0 until the first SHOW after HELLO
bool isOff = true;       // the script's clock then stands still

unsigned long long now = 0;  // microseconds since the board started
unsigned long long heardAt = 0;

bool isValveOpen = false;
unsigned long rewardsDue = 0;
unsigned long long valveMovedAt = 0;

bool isPressed = false;  // after debouncing
bool isReportedPressed = false;
unsigned long long closedAt = 0;  // when the switch was last seen closed

// micros() starts again after 71 minutes.
void readClock() {
  static unsigned long before = 0;
  const unsigned long reading = micros();
  now += (reading - before) & 0xffffffffUL;
  before = reading;
}

void respond(const char *behavior, unsigned long long at) {
  // Serial cannot print 64 bits.
  char digits[21] = {};
  char *first = digits + sizeof digits - 1;
  do {
    *--first = static_cast<char>('0' + at % 10);
    at /= 10;
  } while (at > 0);
  Serial.print("DID ");
  Serial.print(step);
  Serial.print(" ");
  Serial.print(behavior);
  Serial.print(" ");
  Serial.println(first);
}

// A press counts at once, and a release when the switch has stopped bouncing.
void watchLever() {
  static unsigned long long movedAt = 0;
  if (digitalRead(LEVER) == LOW) {
    movedAt = isPressed ? movedAt : now;
    isPressed = true;
    closedAt = now;
  } else if (isPressed && now - closedAt >= DEBOUNCE_US) {
    movedAt = closedAt;
    isPressed = false;
  }
  // A change while the rig is off is reported after the next SHOW.
  if (!isOff && isPressed != isReportedPressed) {
    if (isPressed || reportsRelease) {
      respond(isPressed ? "press" : "release", movedAt);
    }
    isReportedPressed = isPressed;
  }
}

// Each reward is a whole pulse, with as long a gap before the next.
void driveValve() {
  if (now - valveMovedAt < VALVE_US || (!isValveOpen && rewardsDue == 0)) {
    return;
  }
  isValveOpen = !isValveOpen;
  rewardsDue -= isValveOpen ? 1 : 0;
  valveMovedAt = now;
  digitalWrite(VALVE, isValveOpen ? HIGH : LOW);
}

void allOff() {
  digitalWrite(LEVER_LIGHT, LOW);
  digitalWrite(HOUSE_LIGHT, LOW);
  digitalWrite(VALVE, LOW);
  isValveOpen = false;
  rewardsDue = 0;
  isOff = true;
}

// `cue` is like " lever:".
bool isShown(const char *cue) {
  const char *found = strstr(line, cue);
  return found != nullptr && strtod(found + strlen(cue), nullptr) != 0;
}

// A step that is shown again lacks what was given, so every reward that is named is due.
void show() {
  // A lever that is down from the start is no press, and a board that was reset knows no better.
  if (step == 0) {
    isReportedPressed = isPressed;
  }
  step = strtoul(line + 5, nullptr, 10);
  isOff = false;
  digitalWrite(LEVER_LIGHT, isShown(" lever:") ? HIGH : LOW);
  digitalWrite(HOUSE_LIGHT, isShown(" house:") ? HIGH : LOW);
  if (isShown(" reward:") || isShown(" pellet:")) {
    rewardsDue++;
  }
}

void obey() {
  heardAt = now;
  if (strncmp(line, "HELLO", 5) == 0) {
    allOff();
    step = 0;
    Serial.println("READY lever box");
  } else if (strcmp(line, "PING") == 0) {
    Serial.println("PONG");
  } else if (strcmp(line, "OFF") == 0) {
    allOff();
  } else if (strncmp(line, "SHOW ", 5) == 0) {
    show();
  }
}

void setup() {
  pinMode(LEVER_LIGHT, OUTPUT);
  pinMode(HOUSE_LIGHT, OUTPUT);
  pinMode(VALVE, OUTPUT);
  pinMode(LEVER, INPUT_PULLUP);
  Serial.begin(115200);
}

void loop() {
  readClock();
  watchLever();
  driveValve();
  // The buffer holds 64 bytes, and a round can take longer than a byte does.
  for (int count = 0; count < 64 && Serial.available() > 0; count++) {
    const char next = static_cast<char>(Serial.read());
    if (next == '\n') {
      line[length] = '\0';
      length = 0;
      obey();
    } else if (length + 1 < sizeof line) {
      line[length++] = next;
    }
  }
  if (!isOff && now - heardAt >= SILENCE_US) {
    allOff();
  }
}
