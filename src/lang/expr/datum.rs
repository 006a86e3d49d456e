//! The values of a paradigm: numbers, booleans, text and lists.

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use serde_json::Value;

use crate::base::format::short_number;

#[derive(Clone, Debug)]
pub enum Datum {
    /// Always finite.
    Number(f64),
    Bool(bool),
    Text(Arc<str>),
    List(Arc<[Datum]>),
}

/// Phase lines read numbers. Any other value is stored for them as a NaN whose payload tells its
/// kind: reading it is then an error, and text can still be compared.
pub mod slot {
    const QUIET_NAN: u64 = 0x7ff8 << 48;
    pub const LIST: u64 = QUIET_NAN | 1;
    pub const BEFORE_TRIALS: u64 = QUIET_NAN | 2;
    pub const TEXT: u64 = QUIET_NAN | 1 << 50;

    /// 50 bits of the text's FNV-1a hash.
    pub fn encode_text(text: &str) -> u64 {
        let mix = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        TEXT | text.bytes().fold(0xcbf2_9ce4_8422_2325, mix) >> 14
    }
}

impl Datum {
    /// A boolean is 0 or 1.
    pub fn as_number(&self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Bool(truth) => Some(f64::from(*truth)),
            _ => None,
        }
    }

    /// As in Python, zero and what is empty are false.
    pub fn is_true(&self) -> bool {
        match self {
            Self::Text(text) => !text.is_empty(),
            Self::List(items) => !items.is_empty(),
            _ => self.as_number() != Some(0.0),
        }
    }

    pub fn to_slot(&self) -> f64 {
        match self {
            Self::Text(text) => f64::from_bits(slot::encode_text(text)),
            _ => self.as_number().unwrap_or(f64::from_bits(slot::LIST)),
        }
    }

    /// A whole number has no decimals.
    pub fn to_json(&self) -> Value {
        match self {
            Self::Number(number) if number.fract() == 0.0 && number.abs() < 1e15 => {
                (*number as i64).into()
            }
            Self::Number(number) => (*number).into(),
            Self::Bool(truth) => (*truth).into(),
            Self::Text(text) => (**text).into(),
            Self::List(items) => items.iter().map(Self::to_json).collect(),
        }
    }

    /// There is none for null or a mapping.
    pub fn from_json(value: &Value) -> Option<Self> {
        Some(match value {
            Value::Bool(truth) => Self::Bool(*truth),
            Value::String(text) => Self::Text(text.as_str().into()),
            Value::Array(items) => {
                Self::List(items.iter().map(Self::from_json).collect::<Option<_>>()?)
            }
            other => Self::Number(other.as_f64()?),
        })
    }

    /// For a message.
    pub fn describe(&self) -> String {
        match self {
            Self::Text(text) => format!("the text '{text}'"),
            Self::List(_) => "a list".into(),
            _ => self.to_string(),
        }
    }
}

/// For people. `{:#}` gives numbers with every digit.
impl fmt::Display for Datum {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(number) if out.alternate() => write!(out, "{}", number + 0.0),
            Self::Number(number) => out.write_str(&short_number(*number)),
            Self::Bool(truth) => out.write_str(if *truth { "True" } else { "False" }),
            Self::Text(text) => out.write_str(text),
            Self::List(items) => {
                out.write_str("[")?;
                for (index, item) in items.iter().enumerate() {
                    out.write_str(if index > 0 { ", " } else { "" })?;
                    item.fmt(out)?;
                }
                out.write_str("]")
            }
        }
    }
}

/// Numbers come before text, and text before lists.
impl Ord for Datum {
    fn cmp(&self, other: &Self) -> Ordering {
        let rank = |datum: &Self| (datum.as_number().is_none(), matches!(datum, Self::List(_)));
        match (self, other, self.as_number().zip(other.as_number())) {
            (.., Some((a, b))) => (a + 0.0).total_cmp(&(b + 0.0)),
            (Self::Text(a), Self::Text(b), _) => a.cmp(b),
            (Self::List(a), Self::List(b), _) => a.cmp(b),
            _ => rank(self).cmp(&rank(other)),
        }
    }
}

impl PartialOrd for Datum {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Datum {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Datum {}
