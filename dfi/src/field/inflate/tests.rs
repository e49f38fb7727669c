use std::io::{Seek, Write};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use zlib_rs::{DeflateConfig, compress_bound, compress_slice};

use super::*;
use crate::limits;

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
    let small: Cache<Vec<u8>> = Cache::new(20_000);
    let inflated = AtomicUsize::new(0);
    let inflate = || {
        inflated.fetch_add(1, Ordering::Relaxed);
        Ok(vec![0; 1000])
    };
    let get = |offset| drop(small.get((7, block_at(offset)), 1000, inflate));
    thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| (0..10).for_each(get));
        }
    });
    assert_eq!(inflated.into_inner(), 10);
    small.forget(6);
    assert_eq!(small.bytes(), 10_000);
    small.forget(7);
    assert_eq!(small.bytes(), 0);
}

#[test]
fn all_files_together_stay_within_the_bound() {
    let small: Cache<Vec<u8>> = Cache::new(3000);
    let read_a_file = |owner| {
        for offset in 0..200 {
            let inflate = || Ok(vec![offset as u8; 1000]);
            let held = small.get((owner, block_at(offset)), 1000, inflate).unwrap();
            assert_eq!(held.content().unwrap()[0], offset as u8);
            assert!(small.bytes() <= 3000);
        }
    };
    thread::scope(|scope| {
        for owner in 0..4 {
            scope.spawn(move || read_a_file(owner));
        }
    });
}

/// A file of `count` blocks, in which block `n` repeats the bytes 0 to 250 from `n` on.
fn file_of_blocks(count: u64, bytes: u64) -> (File, Vec<Packed>) {
    let mut file = tempfile::tempfile().unwrap();
    let period: Vec<u8> = (0..=250).collect();
    let pattern = period.repeat((bytes + count) as usize / period.len() + 1);
    let mut blocks = Vec::new();
    for n in 0..count as usize {
        let stream = deflated(&pattern[n..][..bytes as usize]);
        blocks.push(Packed {
            offset: file.stream_position().unwrap(),
            stored_bytes: stream.len() as u64,
            bytes,
        });
        file.write_all(&stream).unwrap();
    }
    (file, blocks)
}

fn assert_reads(blocks: &Blocks, file: &File, all: &[Packed], offset: u64) {
    for (n, &packed) in (0..).zip(all) {
        let mut bytes = [0; 4];
        let block = blocks.get(file, Path::new("a"), packed).unwrap();
        block.read_at(&mut bytes, offset).unwrap();
        assert_eq!(bytes, [0, 1, 2, 3].map(|i| ((n + offset + i) % 251) as u8));
        assert!(block.read_at(&mut bytes, packed.bytes - 3).is_err());
    }
}

#[test]
fn blocks_that_do_not_fit_in_memory_are_not_inflated_over_and_over() {
    for (count, bytes) in [(6, 8 << 20), (1, LARGEST_IN_MEMORY + 1)] {
        let (file, all) = file_of_blocks(count, bytes);
        let blocks = Blocks::new();
        for _ in 0..3 {
            assert_reads(&blocks, &file, &all, 0);
        }
        // Nothing can be inflated from here on.
        file.set_len(0).unwrap();
        assert_reads(&blocks, &file, &all, (1 << 20) - 2);
    }
}
