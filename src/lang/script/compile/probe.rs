//! What plots name: elements, behaviors, `element->behavior`, stimuli and chains.

use super::checks::malformed_entry;
use super::globals::{self, GlobalScope};
use crate::base::format::python_float;
use crate::base::random::Stream;
use crate::lang::expr::{Code, Fragment, Result, Scope};
use crate::lang::script::{
    Behavior, Chain, ChainLink, Cue, Element, Globals, LearnerValue, NameList, Names, Probe,
};

/// One of the two lists of names that a script declares.
#[derive(Clone, Copy)]
pub enum NameKind {
    Element,
    Behavior,
}

impl NameKind {
    pub fn list(self, names: &Names) -> &NameList {
        [&names.elements, &names.behaviors][self as usize]
    }

    /// The index of one name, or all indices for `*`.
    pub fn expand(self, name: Fragment, names: &Names) -> Result<Vec<usize>> {
        let all = 0..self.list(names).len();
        if &*name == "*" { Ok(all.collect()) } else { Ok(vec![self.index(name, names)?]) }
    }

    fn index(self, name: Fragment, names: &Names) -> Result<usize> {
        let (kind, other, others) = match self {
            Self::Element => ("stimulus element", "behavior", &names.behaviors),
            Self::Behavior => ("behavior", "stimulus element", &names.elements),
        };
        if let Some(index) = self.list(names).index(&name) {
            Ok(index)
        } else if name.is_empty() {
            Err(name.problem(format!("a {kind} is missing here")))
        } else if others.has(&name) {
            Err(name.problem(format!("`{name}` is a {other}, but a {kind} belongs here")))
        } else {
            let problem = name.problem(format!("`{name}` is not a {kind}"));
            Err(problem.suggest(&name, self.list(names).iter()))
        }
    }
}

pub fn element(name: Fragment, names: &Names) -> Result<Element> {
    NameKind::Element.index(name, names)
}

pub fn behavior(name: Fragment, names: &Names) -> Result<Behavior> {
    NameKind::Behavior.index(name, names)
}

/// `tone[0.5]`, as its element and the text of its intensity.
pub fn cue<'a>(text: Fragment<'a>, names: &Names) -> Result<(Element, Option<Fragment<'a>>)> {
    match text.bracketed('[', ']') {
        Some((name, intensity)) => Ok((element(name, names)?, Some(intensity))),
        None if text.contains(['[', '(']) => Err(text
            .problem(format!("cannot read `{text}`"))
            .help("an intensity reads `tone[0.5]`")),
        None if text.split(' ').all(|word| names.elements.has(word)) && text.contains(' ') => {
            Err(text.problem("the elements of a compound need commas between them"))
        }
        None => Ok((element(text, names)?, None)),
    }
}

pub fn chain(text: Fragment, names: &Names) -> Result<Chain> {
    let links: Vec<_> = text.split_on("->").collect();
    let first = links[0].split_on(",").next().unwrap_or(text);
    let starts_with_response = names.behaviors.has(&first);
    if !starts_with_response && !names.elements.has(&first) {
        let problem = first.problem(match first.is_empty() {
            true => "a stimulus element or a behavior is missing here".into(),
            false => format!("`{first}` is not a stimulus element or a behavior"),
        });
        return Err(problem.suggest(&first, names.elements.iter().chain(names.behaviors.iter())));
    }
    let link = |(index, link): (usize, &Fragment)| match (index % 2 == 0) == starts_with_response {
        true => behavior(*link, names).map(ChainLink::Response),
        false => {
            let elements = link.split_on(",").map(|name| element(name, names));
            elements.collect::<Result<_>>().map(ChainLink::Stimulus)
        }
    };
    links.iter().enumerate().map(link).collect()
}

/// Reads the arguments of `v`, `w`, `p`, `n` and `vss`. As a scope, it compiles a formula that
/// reads `found` from the slots that start at `first_slot`.
pub struct ProbeScope<'p> {
    pub names: &'p Names,
    pub globals: &'p Globals,
    pub first_slot: usize,
    pub found: Vec<Probe>,
}

impl<'p> ProbeScope<'p> {
    pub fn new(names: &'p Names, globals: &'p Globals) -> Self {
        Self { names, globals, first_slot: 0, found: vec![] }
    }

    /// The probes that `text` stands for, wildcards expanded, each with its label.
    pub fn expand(&self, function: &str, text: Fragment) -> Result<Vec<(String, Probe)>> {
        let names = self.names;
        let mut probes = Vec::new();
        // One too many is enough for the script to be refused.
        let mut add = |text: String, probe| {
            if probes.len() <= super::limits::MAX_SERIES {
                probes.push((format!("{function}({text})"), probe));
            }
        };
        match function {
            "n" => add(text.to_string(), Probe::Count(chain(text, names)?)),
            "w" => {
                for element in NameKind::Element.expand(text, names)? {
                    add(names.elements[element].into(), Probe::Value(LearnerValue::W(element)));
                }
            }
            "p" => {
                let (stimulus, response) = split_arrow(text, "stimulus->behavior")?;
                for (label, cues) in self.stimuli(stimulus)? {
                    for behavior in NameKind::Behavior.expand(response, names)? {
                        let label = format!("{label}->{}", &names.behaviors[behavior]);
                        add(label, Probe::Value(LearnerValue::P(cues.clone(), behavior)));
                    }
                }
            }
            _ => {
                let (form, kind, value): (_, _, fn(_, _) -> _) = match function {
                    "v" => ("element->behavior", NameKind::Behavior, LearnerValue::V),
                    _ => ("element->element", NameKind::Element, LearnerValue::Vss),
                };
                let (from, to) = split_arrow(text, form)?;
                for from in NameKind::Element.expand(from, names)? {
                    for to in kind.expand(to, names)? {
                        let label = format!("{}->{}", &names.elements[from], &kind.list(names)[to]);
                        add(label, Probe::Value(value(from, to)));
                    }
                }
            }
        }
        Ok(probes)
    }

    fn stimuli(&self, text: Fragment) -> Result<Vec<(String, Vec<Cue>)>> {
        if &*text == "*" {
            let alone =
                |(element, name): (_, &str)| (name.into(), vec![Cue { element, intensity: 1.0 }]);
            return Ok(self.names.elements.iter().enumerate().map(alone).collect());
        }
        let mut cues: Vec<(Cue, String)> = Vec::new();
        for item in text.comma_items() {
            let (element, intensity) = cue(item, self.names)?;
            let mut named =
                (Cue { element, intensity: 1.0 }, self.names.elements[element].to_string());
            if let Some(text) = intensity {
                let number = globals::evaluate(text, self.globals, &mut Stream::for_script(0))?;
                let mut digits = String::new();
                python_float(number.value, &mut digits);
                let digits = if number.is_int { digits.trim_end_matches(".0") } else { &digits };
                named.1 += &format!("[{digits}]");
                named.0.intensity = number.value;
            }
            match cues.iter_mut().find(|(cue, _)| cue.element == element) {
                Some(earlier) => *earlier = named,
                None => cues.push(named),
            }
        }
        let (mut cues, labels): (Vec<_>, Vec<_>) = cues.into_iter().unzip();
        cues.retain(|cue| cue.intensity != 0.0);
        match cues.is_empty() {
            true => Err(text.problem("every element of this stimulus has intensity 0")),
            false => Ok(vec![(labels.join(","), cues)]),
        }
    }
}

impl Scope for ProbeScope<'_> {
    fn name(&mut self, name: Fragment) -> Result<Code> {
        let code = GlobalScope(self.globals).name(name);
        if code.is_err() && (self.names.elements.has(&name) || self.names.behaviors.has(&name)) {
            let problem = name.problem(format!("`{name}` is not a number"));
            return Err(problem.help(format!("its count is `n({name})`")));
        }
        code
    }

    fn probe(&mut self, call: Fragment, function: &str, argument: Fragment) -> Result<Code> {
        if argument.split_on("->").any(|part| &*part == "*") {
            let problem = argument.problem("a formula cannot hold a wildcard");
            return Err(problem.help(format!("`@{function}plot` takes one")));
        }
        self.found.extend(self.expand(function, argument)?.into_iter().map(|(_, probe)| probe));
        Ok(Code::Read(self.first_slot + self.found.len() - 1, call.span()))
    }
}

fn split_arrow<'a>(text: Fragment<'a>, form: &str) -> Result<(Fragment<'a>, Fragment<'a>)> {
    match text.split_pair("->") {
        Some((from, to)) if !to.contains("->") => Ok((from, to)),
        Some(_) => Err(malformed_entry(text, form).help("separate several with `;`")),
        None => Err(malformed_entry(text, form)),
    }
}
