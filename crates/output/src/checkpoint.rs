//! The checkpoint container.
//!
//! | Bytes | Content, little-endian |
//! |---|---|
//! | 8 | `BLOWUPCK` |
//! | 4 | the format, 2 |
//! | 8 | the length n of the payload |
//! | n | the payload: MessagePack with named fields, or in format 1, version 1 of the postcard wire format |
//! | 4 | the CRC-32 of everything before it |
//!
//! Later formats keep the first two fields and the last, so that damage can be told from novelty.

use std::io::{self, Write};
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::Error;
use crate::file::{Survives, replace};
use crate::summary::unknown_format;

const MAGIC: &[u8; 8] = b"BLOWUPCK";
const FORMAT: u32 = 2;

/// Writes a checkpoint atomically and durably. Floats keep every bit.
pub fn write_checkpoint<T: Serialize>(path: &Path, payload: &T) -> Result<(), Error> {
    replace(path, Survives::PowerCut, |out| {
        let payload = rmp_serde::to_vec_named(payload).map_err(io::Error::other)?;
        let mut checksum = crc32fast::Hasher::new();
        for part in [&MAGIC[..], &FORMAT.to_le_bytes(), &(payload.len() as u64).to_le_bytes(), &payload] {
            checksum.update(part);
            out.write_all(part)?;
        }
        out.write_all(&checksum.finalize().to_le_bytes())
    })
}

/// Reads a checkpoint, after checking its length, checksum and format. One of format 1 is read as a `First`.
pub fn read_checkpoint<T, First>(path: &Path) -> Result<T, Error>
where
    T: DeserializeOwned,
    First: DeserializeOwned + Into<T>,
{
    let bytes = std::fs::read(path).map_err(Error::system("read", path))?;
    let (format, mut payload) = unwrap(&bytes).map_err(|message| Error::content(path, message))?;
    // A false count in the payload ends in an error here: serde caps what a sequence reserves.
    let decoded = match format {
        1 => postcard::take_from_bytes::<First>(payload).ok().map(|(first, rest)| (first.into(), rest)),
        _ => rmp_serde::from_read(&mut payload).ok().map(|value| (value, payload)),
    };
    match decoded {
        Some((value, [])) => Ok(value),
        _ => Err(Error::content(path, "the checkpoint is whole, but this program did not write it")),
    }
}

/// The format and the payload.
fn unwrap(bytes: &[u8]) -> Result<(u32, &[u8]), String> {
    let damaged =
        |how: &str| format!("the checkpoint is damaged ({how}); restore a copy or start the run again");
    if !bytes.iter().zip(MAGIC).all(|(found, expected)| found == expected) {
        return Err("it is damaged, or not a blowup checkpoint".into());
    }
    let fields = || {
        let (checked, checksum) = bytes.split_last_chunk()?;
        let (format, rest) = checked.get(MAGIC.len()..)?.split_first_chunk()?;
        let (length, payload) = rest.split_first_chunk()?;
        let intact = crc32fast::hash(checked) == u32::from_le_bytes(*checksum);
        Some((intact, u32::from_le_bytes(*format), u64::from_le_bytes(*length), payload))
    };
    let (intact, format, length, payload) = fields().ok_or_else(|| damaged("it is cut short"))?;
    if intact && !(1..=FORMAT).contains(&format) {
        Err(unknown_format(format, FORMAT))
    } else if (payload.len() as u64) < length {
        Err(damaged(&format!("it is cut short, to {} of {length} bytes of data", payload.len())))
    } else if !intact || payload.len() as u64 != length {
        Err(damaged("its checksum does not match"))
    } else {
        Ok((format, payload))
    }
}
