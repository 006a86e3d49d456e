//! A change of one parameter, made in the script's text.

use super::{Paradigm, ParamSource, Script};
use crate::base::format::closest_name;

#[derive(Debug, thiserror::Error)]
pub enum EditError {
    #[error("`{0}` comes from a table; e edits it, and the run goes on")]
    InTable(String),
    #[error("the protocol sets `{0}`")]
    SetByProtocol(String),
    #[error("`{name}` is not a parameter; {}", match closest {
        Some(closest) => format!("did you mean `{closest}`?"),
        None => "e edits the script, to add it".into(),
    })]
    Unknown { name: String, closest: Option<String> },
    #[error("`{name}` is set in {file}; edit it there")]
    InIncludedFile { name: String, file: String },
}

/// The script's text with the parameter's expression replaced. A comment after it stays.
pub fn with_parameter(
    script: &Script,
    paradigm: &Paradigm,
    name: &str,
    value: &str,
) -> Result<String, EditError> {
    let (source, mut text) = (&script.source, script.source.main().text.clone());
    let origin = paradigm.names.index(name).map(|index| &paradigm.parameters[index].source);
    let written = match origin {
        Some(ParamSource::Column(_)) => return Err(EditError::InTable(name.into())),
        Some(ParamSource::Variable(_)) => return Err(EditError::SetByProtocol(name.into())),
        Some(ParamSource::Formula(formula, _)) => {
            paradigm.spans.iter().find(|span| span.contains(formula.span))
        }
        // Only `repeat_fa` can be added: any other new name is likely a typo, and would do nothing.
        None if name == "repeat_fa" => None,
        None => {
            let closest = closest_name(name, paradigm.names.iter()).map(|it| it.to_string());
            return Err(EditError::Unknown { name: name.into(), closest });
        }
    };
    let place = source.place(*written.unwrap_or(&paradigm.head));
    let (start, end) = (place.start as usize, place.end as usize);
    if place.file != 0 {
        let file = source.file(place).name.clone();
        return Err(EditError::InIncludedFile { name: name.into(), file });
    } else if written.is_some() {
        let value_start = text[start..end]
            .split_once(['=', ':'])
            .map_or(end, |(_, old)| end - old.trim_start().len());
        text.replace_range(value_start..end, value);
    } else {
        let line_end = text[end..].find('\n').map_or(text.len(), |length| end + length);
        text.insert_str(line_end, &format!("\n{name} = {value}"));
    }
    Ok(text)
}

/// Whether one of [`super::CompileOptions::settings`] gives `name` its value.
pub fn is_setting_of(setting: &str, name: &str) -> bool {
    setting.split('=').next().map(str::trim) == Some(name)
}
