//! What is written here is read with another crate.

use dfi::DataType;
use hdf5_reader::Hdf5File;

use super::{Builder, ROOT, Value};

fn open(file: Builder, reserved: Vec<u8>) -> Hdf5File {
    Hdf5File::from_vec([file.finish().unwrap(), reserved].concat()).unwrap()
}

fn bytes_of(file: &Hdf5File, name: &str) -> Vec<u8> {
    file.dataset(name).unwrap().read_raw_bytes().unwrap()
}

#[test]
fn groups_of_any_size_have_their_members() {
    for count in [0_u16, 1, 8, 9, 700] {
        let mut file = Builder::default();
        let outer = file.group(ROOT, "outer");
        for number in 0..count {
            let inner = file.group(outer, &format!("内{number}"));
            file.attribute(inner, "number", &Value::number(number));
            file.reserve(inner, "data", DataType::UInt16, &[1]);
        }
        let file = open(file, (0..count).flat_map(u16::to_le_bytes).collect());
        let groups = file.group("outer").unwrap().groups().unwrap();
        assert_eq!(groups.len(), usize::from(count));
        for group in groups {
            let number: u16 = group.attribute("number").unwrap().read_scalar().unwrap();
            assert_eq!(group.name(), format!("内{number}"));
            let data = group.dataset("data").unwrap().read_raw_bytes().unwrap();
            assert_eq!(data, number.to_le_bytes());
        }
    }
}

#[test]
fn numbers_keep_their_types() {
    macro_rules! check {
        ($($rust:ty),+) => {$(
            let numbers = [<$rust>::MIN, 1 as $rust, <$rust>::MAX];
            let mut file = Builder::default();
            file.dataset(ROOT, "n", &Value::numbers(&numbers));
            let read = open(file, Vec::new()).dataset("n").unwrap().read_array::<$rust>();
            assert_eq!(read.unwrap().as_slice().unwrap(), numbers);
        )+};
    }
    check!(i8, i16, i32, i64, u8, u16, u32, u64, f32, f64);
}

#[test]
fn records_come_in_any_order_and_the_others_are_filled() {
    // The index has one, two and three levels.
    for count in [2_u32, 100, 7000] {
        let mut file = Builder::default();
        let fill = Value::number(u32::MAX);
        let records = file.records(ROOT, "r", DataType::UInt32, &[count.into(), 1], Some(&fill));
        let mut reserved = Vec::new();
        for record in (0..count).rev().filter(|record| record % 3 > 0) {
            file.reserve_record(records, record.into());
            reserved.extend(record.to_le_bytes());
        }
        let value = |record| if record % 3 > 0 { record } else { u32::MAX };
        let expected: Vec<_> = (0..count).map(value).flat_map(u32::to_le_bytes).collect();
        assert_eq!(bytes_of(&open(file, reserved), "r"), expected);
    }
}

#[test]
fn a_large_record_is_cut_into_chunks_without_padding() {
    const MIB: u64 = 1 << 20;
    for (shape, chunk) in [
        ([1, 18, 1, MIB], [1, 9, 1, MIB]),
        ([1, 2, 18, MIB], [1, 1, 9, MIB]),
        // With a prime for a length, the choice is between tiny chunks and a whole record.
        ([1, 4099, 64, 64], [1, 4099, 64, 64]),
    ] {
        let mut file = Builder::default();
        let records = file.records(ROOT, "r", DataType::UInt8, &shape, None);
        file.reserve_record(records, 0);
        let length = shape.iter().product::<u64>() as usize;
        let mut reserved = Vec::from_iter(0..251).repeat(length.div_ceil(251));
        reserved.truncate(length);
        let file = open(file, reserved.clone());
        let chunks = file.dataset("r").unwrap().chunks().unwrap();
        assert_eq!(chunks[..4], chunk.map(|length| length as u32));
        assert!(bytes_of(&file, "r") == reserved);
    }
}

#[test]
fn what_has_no_room_is_refused() {
    let mut file = Builder::default();
    file.attribute(ROOT, "long", &Value::padded_text("", 1 << 16));
    assert!(
        file.finish()
            .unwrap_err()
            .to_string()
            .contains("longer texts")
    );
}
