//! The `blowup` program.

fn main() -> std::process::ExitCode {
    blowup::command_line()
}
