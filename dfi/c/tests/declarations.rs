//! The header is what the source implies, and the Fortran module has all that is in it.

use std::path::Path;
use std::{env, fs};

const CRATE: &str = env!("CARGO_MANIFEST_DIR");

fn read(name: &str) -> String {
    fs::read_to_string(Path::new(CRATE).join(name)).unwrap()
}

#[test]
fn the_header_is_up_to_date() {
    let folder = Path::new(CRATE);
    let generated = cbindgen::Builder::new()
        .with_config(cbindgen::Config::from_root_or_default(folder))
        .with_src(folder.join("src/lib.rs"))
        .generate()
        .unwrap();
    if env::var_os("DFI_WRITE_HEADER").is_some() {
        generated.write_to_file(folder.join("include/dfi.h"));
    }
    let mut text = Vec::new();
    generated.write(&mut text);
    let is_current = text == read("include/dfi.h").as_bytes();
    assert!(is_current, "run `DFI_WRITE_HEADER=1 cargo test -p dfi-c`");
}

#[test]
fn fortran_has_every_constant_and_function() {
    let module = read("fortran/dfi_c.f90");
    let mut wanted = Vec::new();
    for line in read("include/dfi.h").lines() {
        let constant = line
            .strip_prefix("#define ")
            .and_then(|rest| rest.split_once(' '));
        let function = ["int ", "const char *"]
            .iter()
            .find_map(|start| line.strip_prefix(start));
        if let Some((name, value)) = constant.filter(|(name, _)| !name.contains('(')) {
            wanted.push(format!(":: {name} = {value}\n"));
        } else if let Some((name, _)) = function.and_then(|rest| rest.split_once('(')) {
            wanted.push(format!("name=\"{name}\""));
        }
    }
    assert!(wanted.len() > 40, "the check is blind");
    wanted.retain(|words| !module.contains(words));
    assert_eq!(wanted, [""; 0]);
}
