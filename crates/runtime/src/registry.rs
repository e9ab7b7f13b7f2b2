//! The search for descriptors and their libraries.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::io::Read;
use std::path::{Path, PathBuf};

use blowup_plugin_abi::Entry;
use blowup_text::{canonical, decode, suggestion};

use crate::plugin::{Code, program};
use crate::{Descriptor, Error, Kind, Plugin};

/// The environment variable that lists plugin directories, in the platform's syntax for `PATH`.
pub const PATH_VARIABLE: &str = "BLOWUP_PLUGIN_PATH";

/// The largest descriptor, in bytes.
const MAX_DESCRIPTOR: u64 = 1 << 20;

/// A plugin that is linked into the program.
#[derive(Clone, Copy)]
pub struct BuiltIn {
    /// The text of its descriptor.
    pub descriptor: &'static str,
    /// Its entry, used when the search path does not hold its library.
    pub entry: &'static Entry,
}

impl std::fmt::Debug for BuiltIn {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("BuiltIn").finish_non_exhaustive()
    }
}

/// The file name of a library on this platform.
pub fn library_file(stem: &str) -> String {
    format!("{DLL_PREFIX}{stem}{DLL_SUFFIX}")
}

/// The places where plugins are looked for.
#[derive(Debug, Clone)]
pub struct Registry {
    search_path: Vec<PathBuf>,
    built_in: Vec<BuiltIn>,
}

/// A descriptor, whether or not it could be read.
struct Candidate {
    descriptor: Result<Descriptor, Error>,
    path: Option<PathBuf>,
    built_in: Option<BuiltIn>,
}

impl Candidate {
    /// A broken descriptor goes by the name of its file, so that it cannot be passed over silently.
    fn answers_to(&self, name: &str) -> bool {
        match &self.descriptor {
            Ok(descriptor) => descriptor.answers_to(name),
            Err(_) => (self.path.as_deref().and_then(Path::file_stem))
                .is_some_and(|stem| canonical(&stem.to_string_lossy()) == canonical(name)),
        }
    }

    fn from_text(path: PathBuf, text: Result<String, Error>) -> Self {
        let descriptor = text.and_then(|text| Descriptor::parse(&text, &path.display().to_string()));
        Self { descriptor, path: Some(path), built_in: None }
    }
}

fn read(path: &Path) -> Result<String, Error> {
    let failed =
        |cause: String| Error::new(format!("cannot read the plugin descriptor {}: {cause}", path.display()));
    if path.exists() && !path.is_file() {
        return Err(failed("it is not a file".to_owned()));
    }
    let mut bytes = Vec::new();
    let file = std::fs::File::open(path);
    file.and_then(|file| file.take(MAX_DESCRIPTOR + 1).read_to_end(&mut bytes))
        .map_err(|e| failed(e.to_string()))?;
    if bytes.len() as u64 > MAX_DESCRIPTOR {
        return Err(failed("it is over the limit of 1 MiB; name the .ron file, not the library".to_owned()));
    }
    Ok(decode(&bytes))
}

/// The descriptors in a directory, by file name. Other RON files, such as configs, are left out.
fn descriptors_in(directory: &Path) -> Vec<Candidate> {
    let entries = std::fs::read_dir(directory).into_iter().flatten().flatten();
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.path()).filter(|path| is_ron(path)).collect();
    paths.sort();
    let texts = paths.into_iter().map(|path| (read(&path), path));
    let kept = texts.filter(|(text, _)| text.as_ref().map_or(true, |text| is_descriptor(text)));
    kept.map(|(text, path)| Candidate::from_text(path, text)).collect()
}

/// Whether the text has a field that only descriptors have. It need not be valid RON.
fn is_descriptor(text: &str) -> bool {
    let has_field = |field: &str| {
        let code = text.lines().map(|line| line.split("//").next().unwrap_or_default());
        let mut after = code.flat_map(|line| line.split(field).skip(1));
        after.any(|rest| rest.trim_start_matches('"').trim_start().starts_with(':'))
    };
    has_field("library") || has_field("abi_version")
}

fn is_ron(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ron"))
}

fn resolved(path: PathBuf) -> PathBuf {
    path.canonicalize().or_else(|_| std::path::absolute(&path)).unwrap_or(path)
}

impl Registry {
    /// Searches `directories`, which must exist, then those in [`PATH_VARIABLE`], then the program's
    /// own directory, then `built_in`. The current directory is searched only if it is named.
    pub fn new(directories: &[PathBuf], built_in: &[BuiltIn]) -> Result<Self, Error> {
        for directory in directories {
            std::fs::read_dir(directory).map_err(|cause| {
                Error::new(format!("cannot read the plugin directory {}: {cause}", directory.display()))
            })?;
        }
        let variable = std::env::var_os(PATH_VARIABLE).unwrap_or_default();
        let beside = program().ok().and_then(|file| Some(resolved(file).parent()?.to_owned()));
        let all = directories.iter().cloned().chain(std::env::split_paths(&variable)).chain(beside);
        let mut search_path = Vec::new();
        for directory in all.filter(|directory| !directory.as_os_str().is_empty()).map(resolved) {
            if !search_path.contains(&directory) {
                search_path.push(directory);
            }
        }
        Ok(Self { search_path, built_in: built_in.to_vec() })
    }

    /// The directories that are searched, in order.
    pub fn search_path(&self) -> &[PathBuf] {
        &self.search_path
    }

    fn candidates(&self) -> Vec<Candidate> {
        let built_in = self.built_in.iter().map(|&built_in| Candidate {
            descriptor: Descriptor::parse(built_in.descriptor, "a built-in descriptor"),
            path: None,
            built_in: Some(built_in),
        });
        self.search_path.iter().flat_map(|directory| descriptors_in(directory)).chain(built_in).collect()
    }

    /// Every plugin that a name leads to, and what is wrong with each descriptor that cannot be used.
    pub fn list(&self) -> Vec<Result<Plugin, Error>> {
        let mut seen = std::collections::HashSet::new();
        let mut candidates = self.candidates();
        candidates
            .retain(|c| c.descriptor.as_ref().map_or(true, |d| seen.insert((d.kind, canonical(&d.name)))));
        candidates.into_iter().map(|candidate| self.locate(candidate)).collect()
    }

    /// The plugin with this name; or, for a text with a slash or ending in `.ron`, the one with
    /// that descriptor or in that directory, taken from `base`.
    pub fn find(&self, name_or_path: &str, kind: Option<Kind>, base: &Path) -> Result<Plugin, Error> {
        self.locate(self.candidate(name_or_path, kind, base)?)
    }

    /// The descriptor that [`find`](Self::find) would use and its path, though the library be missing.
    pub fn describe(&self, name_or_path: &str, kind: Kind) -> Result<(Descriptor, Option<PathBuf>), Error> {
        let candidate = self.candidate(name_or_path, Some(kind), Path::new(""))?;
        Ok((candidate.descriptor?, candidate.path))
    }

    fn candidate(&self, name_or_path: &str, kind: Option<Kind>, base: &Path) -> Result<Candidate, Error> {
        let is_path = name_or_path.contains(std::path::is_separator)
            || is_ron(Path::new(name_or_path))
            || matches!(name_or_path, "." | "..");
        let candidate = if is_path {
            at_path(resolved(base.join(name_or_path)))?
        } else {
            self.named(name_or_path, kind, base)?
        };
        if let (Ok(descriptor), Some(kind)) = (&candidate.descriptor, kind)
            && descriptor.kind != kind
        {
            return Err(descriptor.error(format!("it cannot serve as the {kind}")));
        }
        Ok(candidate)
    }

    fn named(&self, name: &str, kind: Option<Kind>, base: &Path) -> Result<Candidate, Error> {
        let fits = |descriptor: &Descriptor| kind.is_none_or(|kind| kind == descriptor.kind);
        let (found, others): (Vec<_>, Vec<_>) =
            self.candidates().into_iter().partition(|c| c.answers_to(name));
        if let Some(best) = found.into_iter().min_by_key(|c| !c.descriptor.as_ref().map_or(true, fits)) {
            return Ok(best);
        }
        let known = others.iter().filter_map(|c| c.descriptor.as_ref().ok()).filter(|d| fits(d));
        let mut hint = if descriptors_in(&base.join(name)).is_empty() {
            suggestion(name, &known.map(|d| d.name.as_str()).collect::<Vec<_>>())
        } else {
            format!("for the one in that directory, write ./{name}")
        };
        let searched: Vec<_> =
            self.search_path.iter().map(|directory| directory.display().to_string()).collect();
        hint += &format!(
            "\n  searched: {}, and the built-in plugins; --plugin-dir adds a directory",
            searched.join(", ")
        );
        for error in others.iter().filter_map(|c| c.descriptor.as_ref().err()) {
            hint += &format!("\n  skipped: {error}");
        }
        let noun = kind.map_or_else(String::new, |kind| format!("{kind} "));
        Err(Error::new(format!("there is no {noun}plugin `{name}`; {hint}")))
    }

    /// Looks for the library from the descriptor, and then by its file name on the search path.
    fn locate(&self, Candidate { descriptor, path, built_in }: Candidate) -> Result<Plugin, Error> {
        let descriptor = descriptor?;
        let source =
            path.as_ref().map_or_else(|| "its descriptor".to_owned(), |path| path.display().to_string());
        descriptor.check_abi(descriptor.abi_version, &source)?;
        let library = Path::new(&descriptor.library);
        let stem = library.file_name().unwrap_or_default().to_string_lossy();
        let file = if stem.ends_with(DLL_SUFFIX) { stem.into_owned() } else { library_file(&stem) };
        let own = path.as_deref().and_then(Path::parent).map(|home| home.join(library.with_file_name(&file)));
        let on_path = self.search_path.iter().map(|directory| directory.join(&file));
        let code = match (own.iter().cloned().chain(on_path).find(|place| place.is_file()), built_in) {
            (Some(found), _) => Code::Library(resolved(found)),
            (None, Some(built_in)) => Code::BuiltIn(built_in),
            (None, None) => {
                return Err(descriptor.error(format!(
                    "its library {} does not exist, nor is {file} on the search path; build it, or correct `library` in {source}",
                    own.unwrap_or_default().display()
                )));
            }
        };
        Ok(Plugin { descriptor, descriptor_path: path, code })
    }
}

fn at_path(path: PathBuf) -> Result<Candidate, Error> {
    if path.to_string_lossy().ends_with(DLL_SUFFIX) {
        return Err(Error::new(format!(
            "{} is a library; name the plugin's .ron descriptor",
            path.display()
        )));
    }
    if !path.is_dir() {
        let text = read(&path);
        return Ok(Candidate::from_text(path, text));
    }
    <[Candidate; 1]>::try_from(descriptors_in(&path)).map(|[only]| only).map_err(|found| {
        Error::new(format!("{} holds {} plugin descriptors; name one .ron file", path.display(), found.len()))
    })
}
