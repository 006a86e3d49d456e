//! The code keeps to the map in `docs/architecture.md`.

use std::path::{Path, PathBuf};

const MAP: &str = include_str!("../../docs/architecture.md");

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

/// The row of a folder in the table of layers.
fn layer(folder: &str) -> Option<usize> {
    let table = MAP.split("\n## ").find(|section| section.starts_with("Layers")).unwrap();
    let mut first_cells = table.lines().filter_map(|row| row.split('|').nth(1));
    first_cells.position(|cell| cell.contains(&format!("`{folder}`")))
}

#[test]
fn a_folder_imports_only_from_the_layers_above_it() {
    let source = root().join("src");
    let mut imports = 0;
    for path in files_under(&source) {
        let name = path.strip_prefix(&source).unwrap().display().to_string();
        if name.contains("test") || ["lib.rs", "main.rs"].contains(&&*name) {
            continue;
        }
        let folder = name.split('/').next().unwrap();
        let own = layer(folder).unwrap_or_else(|| panic!("{name} is in no layer"));
        let text = std::fs::read_to_string(&path).unwrap();
        for rest in text.split("mod tests {").next().unwrap().split("crate::").skip(1) {
            let ends: &[char] = if rest.starts_with('{') { &['}'] } else { &[':', ';', ' ', ')'] };
            let used = rest.split(ends).next().unwrap().split(['{', ',', ' ']);
            for used in used.filter(|used| !["", folder].contains(used)) {
                assert!(layer(used).is_some_and(|row| row < own), "{name} uses {used}");
                imports += 1;
            }
        }
    }
    assert!(imports > 100, "only {imports} imports were found");
}

#[test]
fn every_path_on_the_map_exists() {
    let quoted = MAP.split('`').skip(1).step_by(2);
    let paths: Vec<_> = quoted.filter(|it| it.contains('/') && !it.contains([' ', '*'])).collect();
    assert!(paths.len() > 20);
    for path in paths {
        assert!(root().join("src").join(path).exists() || root().join(path).exists(), "{path}");
    }
}
