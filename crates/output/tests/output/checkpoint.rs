use std::fs;

use blowup_output::{read_checkpoint, write_checkpoint};

use crate::samples::fixture;

type Payload = (String, Option<u64>, Vec<f64>);

/// The message with which these bytes are refused.
fn refusal(bytes: &[u8]) -> String {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    let error = read_checkpoint::<Payload, Payload>(file.path()).unwrap_err();
    assert!(error.is_invalid_content() && error.to_string().contains(file.path().to_str().unwrap()));
    error.to_string()
}

fn container(format: u32, length: u64, payload: &[u8]) -> Vec<u8> {
    let mut bytes = [&b"BLOWUPCK"[..], &format.to_le_bytes(), &length.to_le_bytes(), payload].concat();
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

#[test]
fn both_formats_are_read() {
    let stored = fixture("container-format-1.bin");
    let payload: Payload = ("κ".into(), Some(300), vec![0.1, f64::INFINITY]);
    assert_eq!(read_checkpoint::<Payload, Payload>(&stored).unwrap(), payload);
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("checkpoint.bin");
    write_checkpoint(&path, &payload).unwrap();
    // The bytes follow the MessagePack specification.
    let floats = [0.1, f64::INFINITY].map(|value| [&[0xcb][..], &value.to_be_bytes()].concat()).concat();
    let packed = [&[0x93, 0xa2, 0xce, 0xba, 0xcd, 0x01, 0x2c, 0x92][..], &floats].concat();
    assert_eq!(fs::read(&path).unwrap(), container(2, packed.len() as u64, &packed));
    assert_eq!(read_checkpoint::<Payload, Payload>(&path).unwrap(), payload);
}

#[test]
fn floats_keep_every_bit() {
    let mut random = fastrand::Rng::with_seed(1);
    let special = [-0.0, f64::NEG_INFINITY, f64::NAN, 5e-324].map(f64::to_bits);
    let bits: Vec<u64> = (0..100_000).map(|_| random.u64(..)).chain(special).collect();
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("checkpoint.bin");
    assert!(read_checkpoint::<Vec<f64>, Vec<f64>>(&path).unwrap_err().is_not_found());
    write_checkpoint(&path, &bits.iter().copied().map(f64::from_bits).collect::<Vec<_>>()).unwrap();
    assert!(read_checkpoint::<Vec<f64>, Vec<f64>>(&path).unwrap().into_iter().map(f64::to_bits).eq(bits));
}

#[test]
fn every_cut_and_every_flipped_bit_is_reported_as_damage() {
    let good = fs::read(fixture("container-format-1.bin")).unwrap();
    for length in 0..good.len() {
        assert!(refusal(&good[..length]).contains("cut short"));
    }
    for bit in 0..8 * good.len() {
        let mut bytes = good.clone();
        bytes[bit / 8] ^= 1 << (bit % 8);
        assert!(refusal(&bytes).contains("damaged"));
    }
    assert!(refusal(&[&good[..], b"\n"].concat()).contains("damaged"));
}

#[test]
fn a_newer_format_and_false_counts_are_refused() {
    assert!(refusal(&container(3, 1, &[0])).contains("use a newer blowup"));
    assert!(refusal(&container(1, u64::MAX, &[0])).contains("cut short"));
    let huge_vector = [0, 0, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x7f];
    assert!(refusal(&container(1, 10, &huge_vector)).contains("did not write it"));
    let huge_array = [0x93, 0xa0, 0xc0, 0xdd, 0xff, 0xff, 0xff, 0xff];
    assert!(refusal(&container(2, 8, &huge_array)).contains("did not write it"));
    assert!(refusal(&container(2, 5, &[0x93, 0xa0, 0xc0, 0x90, 0])).contains("did not write it"));
    assert!(refusal(&container(1, 4, &[0, 0, 0, 0])).contains("did not write it"));
}
