//! Parsers for the values of the flags that only `frm convert` has.

use std::ops::RangeInclusive;

use dfi::DataType;

/// It leaves room for a step, a piece and an extension.
const LONGEST_NAME: usize = 200;

/// The cells along each axis. An open end is `i64::MAX`.
pub fn crop(text: &str) -> Result<[RangeInclusive<i64>; 3], String> {
    let text = text.replace(['(', ')'], "");
    let Some(ranges) = axis_ranges(&text).or_else(|| corners(&text)) else {
        let advice = "give the cells along each axis, as in 1:8,5:,3, or two corners, as in \
                      1,1,1:8,12,8";
        return Err(advice.into());
    };
    for (axis, range) in ["i", "j", "k"].into_iter().zip(&ranges) {
        if *range.end() < 1 {
            return Err(format!("cells count from 1, so it has none along {axis}"));
        }
        if range.is_empty() {
            return Err(format!(
                "it ends at {} along {axis}, before its start at {}",
                range.end(),
                range.start()
            ));
        }
    }
    Ok(ranges)
}

/// `I0:I1,J0:J1,K0:K1`.
fn axis_ranges(text: &str) -> Option<[RangeInclusive<i64>; 3]> {
    let end_or = |open: i64, text: &str| match text.trim() {
        "" => Some(open),
        number => number.parse().ok(),
    };
    let range = |text: &str| match text.split_once(':') {
        Some((first, last)) => Some(end_or(1, first)?..=end_or(i64::MAX, last)?),
        None => text.trim().parse().ok().map(|layer| layer..=layer),
    };
    let ranges: Option<Vec<_>> = text.split(',').map(range).collect();
    ranges?.try_into().ok()
}

/// `I0,J0,K0:I1,J1,K1`, or the same with a comma for the colon.
fn corners(text: &str) -> Option<[RangeInclusive<i64>; 3]> {
    let numbers = |text: &str| -> Option<Vec<i64>> {
        text.split(',').map(|n| n.trim().parse().ok()).collect()
    };
    let both = match text.split_once(':') {
        Some((head, tail)) => {
            let head = numbers(head).filter(|head| head.len() == 3)?;
            [head, numbers(tail)?].concat()
        }
        None => numbers(text)?,
    };
    (both.len() == 6).then(|| std::array::from_fn(|axis| both[axis]..=both[axis + 3]))
}

/// As a DFI, Rust or C names it.
pub fn data_type(text: &str) -> Result<DataType, String> {
    let wanted = match text.to_ascii_lowercase().as_str() {
        "float" | "single" => "f32".to_owned(),
        "double" => "f64".to_owned(),
        other => other.to_owned(),
    };
    let is_wanted = |data_type: &DataType| {
        let long = data_type.as_str().to_ascii_lowercase();
        let short = format!("{}{}", &long[..1], 8 * data_type.bytes());
        wanted == long || wanted == short
    };
    DataType::ALL
        .iter()
        .copied()
        .find(is_wanted)
        .ok_or_else(|| {
            let names: Vec<_> = DataType::ALL.iter().map(|known| known.as_str()).collect();
            format!(
                "give one of {}, or for short f32, u8 and so on",
                names.join(", ")
            )
        })
}

/// What the files of a data set start with. `cavity.pvd` means `cavity`, as does `cavity.nc`.
pub fn name(text: &str) -> Result<String, String> {
    let stem = |ending| text.strip_suffix(ending);
    let name = [".pvd", ".nc", ".cgn"].into_iter().find_map(stem);
    let name = name.unwrap_or(text);
    if name.contains(['/', '\\']) {
        Err("give a file name without a folder; -o chooses the folder".into())
    } else if name.is_empty() || name.starts_with('.') || name.contains(char::is_control) {
        Err("give a plain file name, such as cavity".into())
    } else if name.len() > LONGEST_NAME {
        Err(format!("give a name of at most {LONGEST_NAME} bytes"))
    } else {
        Ok(name.to_owned())
    }
}
