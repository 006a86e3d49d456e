//! Who is at the keyboard.

use super::files::printable;

pub fn name() -> String {
    printable(whoami::username().as_deref().unwrap_or("an unnamed user"))
}
