//! Opening a library, and the life of one instance of its plugin.
//!
//! A plugin is native code that the user chose to run. The `unsafe` blocks in this crate trust it
//! to keep the rules of `include/blowup.h`; what can be checked first, is.

#![allow(unsafe_code, reason = "the plugin boundary")]

use std::ffi::{CStr, CString, c_void};
use std::fmt::Display;
use std::path::Path;

use blowup_model::Failure;
use blowup_plugin_abi as abi;

use crate::plugin::Code;
use crate::{Descriptor, Error, Kind, Parameters, Plugin, Setting, Value};

/// The state that a plugin created, destroyed when this is dropped.
pub(crate) struct Instance {
    pub descriptor: Descriptor,
    pub table: abi::Plugin,
    state: *mut c_void,
}

// SAFETY: the ABI requires every function of a plugin to be callable from any thread.
unsafe impl Send for Instance {}
// SAFETY: and from several at once, except `destroy`, which only `drop` calls.
unsafe impl Sync for Instance {}

/// Copies a table, unless it is null or shorter than in version 1.
///
/// # Safety
/// `T` must start with its size, and a pointer that is not null must lead to that many bytes.
pub(crate) unsafe fn read_table<T: Copy>(table: *const T) -> Option<T> {
    // SAFETY: the caller's promise.
    unsafe { (!table.is_null() && *table.cast::<usize>() >= size_of::<T>()).then(|| *table) }
}

fn open(descriptor: &Descriptor, path: &Path) -> Result<abi::Plugin, Error> {
    let library = crate::library::open(path)
        .map_err(|cause| descriptor.error(format!("cannot load {}: {cause}", path.display())))?;
    // Never unloaded: the library's thread-local destructors may outlive every instance.
    let library = std::mem::ManuallyDrop::new(library);
    let symbol = descriptor.entry_symbol();
    // SAFETY: only the symbol's address is taken.
    let entry =
        unsafe { library.get::<*const abi::Plugin>(symbol.as_bytes()) }.ok().filter(|entry| !entry.is_null());
    let entry = *entry.ok_or_else(|| {
        descriptor.error(format!(
            "{} does not export the symbol `{symbol}`; export the plugin under its name, or set `symbol` in the descriptor",
            path.display()
        ))
    })?;
    // SAFETY: an entry of any version starts with its size and its version.
    let (version, table) = unsafe { ((*entry).abi_version, read_table(entry)) };
    descriptor.check_abi(version, &path.display().to_string())?;
    table.ok_or_else(|| descriptor.error(format!("the `size` of `{symbol}` is too small")))
}

impl Instance {
    pub(crate) fn create(
        plugin: &Plugin,
        kind: Kind,
        given: &Parameters,
        setting: &Setting,
    ) -> Result<Self, Error> {
        let descriptor = plugin.descriptor.clone();
        if descriptor.kind != kind {
            return Err(descriptor.error(format!("it cannot serve as the {kind}")));
        }
        descriptor.supports(setting)?;
        let values = descriptor.complete(given)?;
        let table = match &plugin.code {
            Code::Library(path) => open(&descriptor, path)?,
            Code::BuiltIn(built_in) => *built_in.entry.table(),
        };
        if (kind == Kind::Reaction && table.reaction.is_null())
            || (kind == Kind::Estimator && table.estimator.is_null())
        {
            return Err(descriptor
                .error(format!("{} holds no {kind}; correct `kind` in the descriptor", plugin.origin())));
        }
        let mut state = std::ptr::null_mut();
        if let Some(create) = table.create {
            let mut message = abi::Message::default();
            // SAFETY: the setup and all that it points at outlive the call.
            let status = with_setup(&descriptor, &values, setting, |setup| unsafe {
                create(setup, &mut state, &mut message)
            });
            if status != abi::OK {
                let reason = reason(status, &message);
                let parameter = given.keys().find(|name| reason.starts_with(&format!("`{name}`"))).cloned();
                return Err(Error { parameter, ..descriptor.error(reason) });
            }
        }
        Ok(Self { descriptor, table, state })
    }

    /// A failure that names the plugin.
    pub(crate) fn failure(&self, cause: impl Display) -> Failure {
        Failure(self.descriptor.error(cause).message)
    }

    /// Calls one of the plugin's functions with its state and a place for its message.
    #[inline]
    pub(crate) fn call(
        &self,
        function: impl FnOnce(abi::Instance, &mut abi::Message) -> i32,
    ) -> Result<(), Failure> {
        let mut message = abi::Message::default();
        match function(self.state, &mut message) {
            abi::OK => Ok(()),
            status => Err(self.failure(reason(status, &message))),
        }
    }

    /// Refuses arrays that a plugin would overrun.
    #[inline]
    pub(crate) fn require_lengths(&self, consistent: bool) -> Result<(), Failure> {
        if consistent {
            Ok(())
        } else {
            Err(self.failure("it was called with arrays whose lengths do not match"))
        }
    }

    /// # Safety
    /// `T` must be the table that the ABI defines for this name.
    pub(crate) unsafe fn extension<T: Copy>(&self, name: &CStr) -> Option<T> {
        // SAFETY: the plugin returns null or that table.
        unsafe { read_table(self.table.extension?(name.as_ptr()).cast()) }
    }

    pub(crate) fn incomplete(&self) -> Error {
        self.descriptor.error(format!("its {} table is too small or lacks a function", self.descriptor.kind))
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        if let Some(destroy) = self.table.destroy {
            // SAFETY: the state came from this plugin's `create`, and is not used again.
            unsafe { destroy(self.state) };
        }
    }
}

#[cold]
fn reason(status: i32, message: &abi::Message) -> String {
    Some(message.read())
        .filter(|text| !text.is_empty())
        .unwrap_or_else(|| format!("it failed with status {status}"))
}

/// Lends the parameters in their C form.
fn with_setup(
    descriptor: &Descriptor,
    values: &Parameters,
    setting: &Setting,
    body: impl FnOnce(&abi::Setup) -> i32,
) -> i32 {
    // Neither names nor texts hold a NUL: both have been validated.
    let c_string = |text: &str| CString::new(text).unwrap_or_default();
    let ordered = descriptor.parameters.iter().filter_map(|parameter| values.get_key_value(&parameter.name));
    let owned: Vec<_> = ordered
        .map(|(name, value)| {
            (c_string(name), c_string(if let Value::Text(text) = value { text } else { "" }), value)
        })
        .collect();
    let parameters: Vec<_> = owned
        .iter()
        .map(|(name, text, value)| {
            let (kind, number, numbers) = match value {
                Value::Number(number) => (abi::PARAMETER_NUMBER, *number, &[][..]),
                Value::Text(_) => (abi::PARAMETER_TEXT, 0.0, &[][..]),
                Value::Numbers(numbers) => (abi::PARAMETER_NUMBERS, 0.0, &numbers[..]),
            };
            let size = size_of::<abi::Parameter>();
            abi::Parameter {
                size,
                name: name.as_ptr(),
                kind,
                number,
                text: text.as_ptr(),
                numbers: numbers.into(),
            }
        })
        .collect();
    let pointers: Vec<_> = parameters.iter().map(std::ptr::from_ref).collect();
    body(&abi::Setup {
        size: size_of::<abi::Setup>(),
        dimension: setting.dimension,
        low: setting.low,
        high: setting.high,
        parameter_count: pointers.len(),
        parameters: pointers.as_ptr(),
    })
}
