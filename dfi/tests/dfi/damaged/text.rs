//! TextParser.

use dfi::text::Document;

use crate::mutate::Mutations;
use crate::samples::INDEX;
use crate::trees::{flat, rewritten};

/// All of the syntax that DFIs do without.
const RICH: &str = r#"// 流れ
Solver {
  Kind = "steady", Order = 2 /* of the scheme */
  "Limit" = INT_MAX
  Unset = UNDEF
  Tolerance = - 1.2 d -3
  Weights = (.3e-4, 3., 064)
  Names = ("u", "v", UNDEF)
  Steps = @range(0, 100, 25)
  Times = @list(0.5, 1.5, 4)
  Sweeps = @dep("./Kind" == "steady" && ("/Mesh/Level" != 3 || "Order" == 1)) ? 10 : 20
  Relax = @dep("../Solver/Sweeps" == 10) ? (1, 2) : (3, 4)
}
Mesh { Level = 2 Block[@] { Size = 8 } Block[@] { Size = 16 Tag[@] = "a" } }
/Mesh/Note = "again"
Solver { ../Mesh/Ratio = 1e2 }
"#;

/// What is accepted must mean the same when it is written, as it was or laid out anew.
fn survives_writing(text: &[u8]) -> bool {
    let document = match Document::parse(text) {
        Ok(document) => document,
        Err(error) => {
            assert!(error.position().is_some(), "no line in: {error}");
            return false;
        }
    };
    let leaves = flat(text);
    assert_eq!(flat(document.to_text()), leaves);
    assert_eq!(flat(rewritten(document)), leaves);
    true
}

#[test]
fn a_damaged_text_is_refused_with_its_line_or_survives_writing() {
    for good in [RICH, INDEX] {
        Mutations::text(good.as_bytes()).run(survives_writing);
    }
}

#[test]
fn so_is_one_in_another_encoding() {
    let marked = format!("\u{feff}{RICH}");
    let utf16: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    Mutations::binary(&utf16).run(survives_writing);
    let windows = RICH.replace('\n', "\r\n");
    Mutations::text(&encoding_rs::SHIFT_JIS.encode(&windows).0).run(survives_writing);
}
