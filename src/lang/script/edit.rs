//! A change of one parameter, made in the script's text.

use super::{Paradigm, ParamSource, Script};
use crate::base::format::closest_name;

pub fn in_table(name: &str) -> String {
    format!("`{name}` comes from a table; e edits it, and the run goes on")
}

/// The script's text with the parameter's expression replaced. A comment after it stays.
pub fn with_parameter(
    script: &Script,
    paradigm: &Paradigm,
    name: &str,
    value: &str,
) -> Result<String, String> {
    let (source, mut text) = (&script.source, script.source.main().text.clone());
    let origin = paradigm.names.index(name).map(|index| &paradigm.parameters[index].source);
    let written = match origin {
        Some(ParamSource::Column(_)) => return Err(in_table(name)),
        Some(ParamSource::Variable(_)) => return Err(format!("the protocol sets `{name}`")),
        Some(ParamSource::Formula(formula, _)) => {
            paradigm.spans.iter().find(|span| span.contains(formula.span))
        }
        // The name of an existing parameter, misspelt, would change nothing in silence.
        None if name == "repeat_fa" => None,
        None => {
            let help = closest_name(name, paradigm.names.iter())
                .map_or("e edits the script, to add it".into(), |it| {
                    format!("did you mean `{it}`?")
                });
            return Err(format!("`{name}` is not a parameter; {help}"));
        }
    };
    let place = source.place(*written.unwrap_or(&paradigm.head));
    let (start, end) = (place.start as usize, place.end as usize);
    if place.file != 0 {
        return Err(format!("`{name}` is set in {}; edit it there", source.file(place).name));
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

/// Whether one of [`super::Options::settings`] gives `name` its value.
pub fn is_setting_of(setting: &str, name: &str) -> bool {
    setting.split('=').next().map(str::trim) == Some(name)
}
