//! The wire's numbers in words. One that is not known here keeps its number.

pub fn application_mode(mode: i64) -> String {
    String::from(match mode {
        0 => "idle",
        100 => "running",
        200 => "in device",
        300 => "in training",
        1000 | 1100 => "calibrating",
        _ => return format!("mode {mode}"),
    })
}

pub fn training_mode(mode: i64) -> String {
    String::from(match mode {
        0 => "undefined",
        100 => "manual",
        200 => "manual with protocol",
        300 => "automatic",
        _ => return format!("training mode {mode}"),
    })
}

pub fn alarm(id: i64) -> String {
    String::from(match id {
        101 => "external doors",
        201 => "animal missing",
        210 => "animal immobile",
        301 => "thrashing",
        401 => "device communication",
        501 => "system fault",
        601 => "maintenance",
        701 => "animal evasion",
        801 => "animal welfare",
        _ => return format!("alarm {id}"),
    })
}

pub fn detector(id: i64) -> String {
    String::from(match id {
        101 => "front door",
        102 => "sliding door",
        _ => return format!("detector {id}"),
    })
}

pub fn command_result(result: i64) -> String {
    String::from(match result {
        0 => "not recognized",
        100 => "done",
        200 | 201 => "accepted",
        400 => "refused",
        500 => "failed",
        9999 => "not available",
        _ => return format!("result {result}"),
    })
}
