//! The wire's numbers in words. One that is not known here keeps its number.

pub fn application_mode(mode: i64) -> String {
    let known = [
        (0, "idle"),
        (100, "running"),
        (200, "in device"),
        (300, "in training"),
        (1000, "calibrating"),
        (1100, "calibrating"),
    ];
    look_up(&known, "mode", mode)
}

pub fn training_mode(mode: i64) -> String {
    let known =
        [(0, "undefined"), (100, "manual"), (200, "manual with protocol"), (300, "automatic")];
    look_up(&known, "training mode", mode)
}

pub fn alarm(id: i64) -> String {
    let known = [
        (101, "external doors"),
        (201, "animal missing"),
        (210, "animal immobile"),
        (301, "thrashing"),
        (401, "device communication"),
        (501, "system fault"),
        (601, "maintenance"),
        (701, "animal evasion"),
        (801, "animal welfare"),
    ];
    look_up(&known, "alarm", id)
}

pub fn detector(id: i64) -> String {
    look_up(&[(101, "front door"), (102, "sliding door")], "detector", id)
}

/// Of a command.
pub fn result(result: i64) -> String {
    let known = [
        (0, "not recognized"),
        (100, "done"),
        (200, "accepted"),
        (201, "accepted"),
        (400, "refused"),
        (500, "failed"),
        (9999, "not available"),
    ];
    look_up(&known, "result", result)
}

fn look_up(known: &[(i64, &str)], kind: &str, number: i64) -> String {
    let found = known.iter().find(|it| it.0 == number);
    found.map_or_else(|| format!("{kind} {number}"), |it| it.1.into())
}
