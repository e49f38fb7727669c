use std::io::Write;
use std::sync::atomic::AtomicUsize;
use std::thread;

use zlib_rs::{DeflateConfig, compress_bound, compress_slice};

use super::*;
use crate::ErrorKind;

/// Bytes that hardly compress, so that a stream takes several reads.
fn noise(length: u64) -> Vec<u8> {
    let byte = |i: u64| (i.wrapping_mul(i).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 56) as u8;
    (0..length).map(byte).collect()
}

fn deflated(bytes: &[u8]) -> Vec<u8> {
    let mut room = vec![0; compress_bound(bytes.len())];
    let (stream, _) = compress_slice(&mut room, bytes, DeflateConfig::default());
    stream.to_vec()
}

fn read(stream: &[u8], length: u64) -> Result<Vec<u8>> {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(stream).unwrap();
    let packed = Packed {
        offset: 0,
        stored_bytes: stream.len() as u64,
        bytes: length,
    };
    let blocks = Blocks::new();
    let block = blocks.get(&file, Path::new("a"), packed)?;
    let mut bytes = vec![0; length as usize];
    block.read_at(&mut bytes, 0)?;
    Ok(bytes)
}

#[test]
fn a_block_has_its_stated_length_and_checksum() {
    let bytes = noise(300_000);
    let mut stream = deflated(&bytes);
    assert_eq!(read(&stream, 300_000).unwrap(), bytes);

    let cause = |stream: &[u8], length| read(stream, length).unwrap_err().to_string();
    assert!(cause(&stream, 299_999).ends_with("holds more than 299999 bytes"));
    assert!(cause(&stream, 300_001).ends_with("holds fewer than 300001 bytes"));
    assert!(cause(&stream[..stream.len() - 1], 300_000).ends_with("is cut short"));
    *stream.last_mut().unwrap() ^= 1;
    let damaged = "a: the compressed block at byte 0 is damaged";
    assert_eq!(cause(&stream, 300_000), damaged);
    let too_large = read(&stream, limits::BLOCK_BYTES + 1).unwrap_err();
    assert_eq!(too_large.kind(), ErrorKind::Limit);
}

fn block_at(offset: u64) -> Packed {
    Packed {
        offset,
        stored_bytes: 1,
        bytes: 1000,
    }
}

#[test]
fn threads_share_a_block_until_its_file_is_closed() {
    static SMALL: Cache = Cache::new(20_000);
    let blocks = Blocks::within(&SMALL);
    let inflated = AtomicUsize::new(0);
    let inflate = || {
        inflated.fetch_add(1, Ordering::Relaxed);
        Ok(vec![0; 1000])
    };
    let get = |offset| drop(SMALL.get(blocks.owner, block_at(offset), inflate));
    thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| (0..10).for_each(get));
        }
    });
    assert_eq!(inflated.into_inner(), 10);
    drop(blocks);
    assert_eq!(SMALL.bytes(), 0);
}

#[test]
fn all_files_together_stay_within_the_bound() {
    static SMALL: Cache = Cache::new(3000);
    let read_a_file = || {
        let blocks = Blocks::within(&SMALL);
        for offset in 0..200 {
            let inflate = || Ok(vec![offset as u8; 1000]);
            let held = SMALL.get(blocks.owner, block_at(offset), inflate).unwrap();
            assert_eq!(held.bytes()[0], offset as u8);
            assert!(SMALL.bytes() <= 3000);
        }
    };
    thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(read_a_file);
        }
    });
}
