//! Opens a dynamic library so that a damaged one gives an error, and does not end the process.

#![allow(unsafe_code, reason = "the plugin boundary")]

use std::path::Path;

use libloading::Library;

/// Runs the library's initialisers. The error is the cause.
pub(crate) fn open(path: &Path) -> Result<Library, String> {
    let bytes = std::fs::read(path).map_err(|cause| cause.to_string())?;
    // The loader maps what the headers promise, and the first touch past the end of the file is fatal.
    if let Some(needed) = elf_length(&bytes).filter(|&needed| needed > bytes.len() as u64) {
        let length = bytes.len();
        return Err(format!(
            "it is truncated: it has {length} bytes of at least {needed}; build or copy it again"
        ));
    }
    // SAFETY: the user asked for this code to run by naming the plugin.
    let library = unsafe { open_with_all_symbols(path) };
    library.map_err(|error| {
        std::error::Error::source(&error).map_or_else(|| error.to_string(), ToString::to_string)
    })
}

/// By default a function is looked up at its first call, where a missing one ends the process.
#[cfg(unix)]
unsafe fn open_with_all_symbols(path: &Path) -> Result<Library, libloading::Error> {
    use libloading::os::unix::{self, RTLD_LOCAL, RTLD_NOW};
    // SAFETY: the caller's promise.
    unsafe { unix::Library::open(Some(path), RTLD_NOW | RTLD_LOCAL) }.map(Library::from)
}

#[cfg(not(unix))]
unsafe fn open_with_all_symbols(path: &Path) -> Result<Library, libloading::Error> {
    // SAFETY: the caller's promise.
    unsafe { Library::new(path) }
}

/// The length that the headers of a 64-bit, little-endian ELF file promise. Other loaders check for themselves.
fn elf_length(bytes: &[u8]) -> Option<u64> {
    const MAGIC: &[u8] = b"\x7fELF\x02\x01";
    const HEADER_LENGTH: u64 = 64;
    if !bytes.starts_with(MAGIC) {
        return None;
    }
    let field = |offset: u64, width: usize| {
        let field = bytes.get(usize::try_from(offset).ok()?..)?.get(..width)?;
        Some(field.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte)))
    };
    // The names are those of elf(5).
    let (Some(e_phoff), Some(e_phentsize), Some(e_phnum)) = (field(32, 8), field(54, 2), field(56, 2)) else {
        return Some(HEADER_LENGTH);
    };
    let header_of = |segment: u64| e_phoff.saturating_add(segment * e_phentsize);
    let end_of = |segment: u64| {
        let p_offset = field(header_of(segment).saturating_add(8), 8)?;
        let p_filesz = field(header_of(segment).saturating_add(32), 8)?;
        (p_filesz > 0).then(|| p_offset.saturating_add(p_filesz))
    };
    Some((0..e_phnum).filter_map(end_of).fold(header_of(e_phnum), u64::max))
}
