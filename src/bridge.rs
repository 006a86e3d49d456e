//! Typed errors as text, for callers that still return `String`.

macro_rules! into_string {
    ($($error:ty),*) => {$(
        impl From<$error> for String {
            fn from(error: $error) -> Self {
                error.to_string()
            }
        }
    )*};
}

into_string!(
    crate::debugger::DebuggerError,
    crate::lab::session::ControlError,
    crate::lang::script::EditError,
    crate::protocol::python::PythonError
);
