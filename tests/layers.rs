//! The crate's modules depend one way.

use std::fs;
use std::path::Path;

/// Each may use only those before it.
const LAYERS: &str = "vector error limits context inference linalg basis lstsq stats shapley estimate select planning search sloped unseen emulator chaos";

fn source(path: &Path) -> String {
    if path.is_dir() {
        return fs::read_dir(path).unwrap().map(|entry| source(&entry.unwrap().path())).collect();
    }
    fs::read_to_string(path).unwrap()
}

#[test]
fn no_module_uses_a_later_one() {
    let layers: Vec<&str> = LAYERS.split(' ').collect();
    for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src")).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        if name == "lib" {
            continue;
        }
        let place = layers.iter().position(|layer| *layer == name).expect("a module has a layer");
        let text = source(&path);
        for later in &layers[place + 1..] {
            assert!(!text.contains(&format!("crate::{later}::")), "{name} uses {later}");
        }
    }
}
