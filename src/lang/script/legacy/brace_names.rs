//! Today's names for those of the brace notation.

use std::collections::{HashMap, HashSet};

use crate::lang::expr::{is_keyword, is_name, is_name_char};
use crate::lang::script::literal::Literal;

#[derive(Default)]
pub struct BraceNames {
    /// Every word of the script, and every identifier made since.
    pub taken: HashSet<String>,
    pub identifiers: HashMap<String, String>,
    /// Each run's label, with today's name for each phase label as it stood then.
    pub runs: Vec<(Option<String>, HashMap<String, String>)>,
}

impl BraceNames {
    /// An identifier for a name, which in this notation can be any text.
    pub fn identifier(&mut self, name: &str) -> String {
        if is_name(name) && !is_keyword(name) {
            return name.into();
        } else if !self.identifiers.contains_key(name) {
            let plain = name.replace(|c| !is_name_char(c), "_");
            let identifier =
                self.unique_name(if is_name(&plain) { plain } else { format!("_{plain}") });
            self.identifiers.insert(name.into(), identifier);
        }
        self.identifiers[name].clone()
    }

    pub fn unique_name(&mut self, mut name: String) -> String {
        while is_keyword(&name) || !self.taken.insert(name.clone()) {
            name.push('_');
        }
        name
    }

    /// The identifiers of a text, tuple or list, with commas between.
    pub fn identifier_list(&mut self, names: &Literal) -> String {
        let names: Vec<_> =
            names.items().iter().map(|name| self.identifier(&name.unquoted())).collect();
        names.join(",")
    }

    /// Today's names for phase labels, as they stood for a run: the last, if none is named.
    pub fn phase_names(&self, labels: &Literal, run: Option<&str>) -> String {
        let run = self.runs.iter().rfind(|(label, _)| run.is_none() || label.as_deref() == run);
        let name = |label: &Literal| {
            let label = label.unquoted().to_string();
            run.and_then(|(_, names)| names.get(&label)).cloned().unwrap_or(label)
        };
        labels.items().iter().map(name).collect::<Vec<_>>().join(",")
    }
}
