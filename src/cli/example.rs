//! `phasestep example`

use std::fs::File;
use std::io::Write;

use super::args::ExampleArgs;
use super::error::{CliResult, fail, fail_on};
use super::messages::{print, report_written};
use super::table;
use crate::base::format::with_suggestion;
use crate::lang::examples::{self, EXAMPLES, RIG_FILES, SUPPORT_FILES};

pub fn example(arguments: &ExampleArgs) -> CliResult {
    let all = || EXAMPLES.iter().chain(SUPPORT_FILES).chain(RIG_FILES);
    let Some(name) = &arguments.name else {
        let rows = all()
            .filter(|it| !it.name.ends_with(".csv"))
            .map(|it| vec![it.name.into(), it.summary().into()]);
        return print(|out| table::write(&["example", "shows"], rows.collect(), out));
    };
    let example =
        examples::find(name).or_else(|| all().find(|it| it.name.split('.').next() == Some(name)));
    let example = example.ok_or_else(|| {
        let message = format!("there is no example `{name}`");
        fail(with_suggestion(message, name, all().map(|it| it.name)))
    })?;
    let folder = arguments.out.clone().unwrap_or_default();
    let needed: Vec<_> = [example].into_iter().chain(examples::needed_by(example.text)).collect();
    // What is there already may have been edited. If it is the example itself, that is an error.
    for file in needed.iter().filter(|it| it.name == example.name || !folder.join(it.name).exists())
    {
        let path = folder.join(file.name);
        let made = std::fs::create_dir_all(&folder)
            .and_then(|()| File::create_new(&path)?.write_all(file.text.as_bytes()));
        made.map_err(|error| fail_on(&path, "make it", &error))?;
        report_written(&path);
    }
    Ok(())
}
