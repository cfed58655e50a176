//! The binary in a pseudo-terminal.

use std::io::{Read, Write};
use std::sync::{Arc, Mutex};

use portable_pty::{Child, CommandBuilder, ExitStatus, MasterPty, PtySize, native_pty_system};

use crate::support::{PROGRAM, Scratch, eventually};

pub struct Terminal {
    master: Box<dyn MasterPty + Send>,
    keyboard: Box<dyn Write + Send>,
    child: Box<dyn Child + Send + Sync>,
    parser: Arc<Mutex<vt100::Parser>>,
    first_modes: String,
}

const USUAL_SIZE: (u16, u16) = (120, 30);

/// The terminal's own end, its modes before the program changed them, and the program.
type Spawned = (Box<dyn MasterPty + Send>, String, Box<dyn Child + Send + Sync>);

pub fn spawn(scratch: &Scratch, arguments: &str, variables: &[(&str, &str)]) -> Spawned {
    let mut command = CommandBuilder::new(PROGRAM);
    command.args(arguments.split_whitespace());
    variables.iter().for_each(|(name, value)| command.env(name, value));
    spawn_sized(scratch, command, USUAL_SIZE)
}

fn spawn_sized(scratch: &Scratch, mut command: CommandBuilder, (cols, rows): (u16, u16)) -> Spawned {
    let pair = native_pty_system().openpty(PtySize { rows, cols, ..PtySize::default() }).unwrap();
    command.cwd(scratch.path(""));
    for (name, value) in scratch.environment() {
        if command.iter_extra_env_as_str().all(|own| own.0 != name) {
            command.env(name, value);
        }
    }
    command.env("TERM", "xterm-256color");
    command.env("LC_ALL", "C.UTF-8");
    let first_modes = modes(&*pair.master);
    (pair.master, first_modes, pair.slave.spawn_command(command).unwrap())
}

fn modes(master: &dyn MasterPty) -> String {
    let modes = master.get_termios().unwrap();
    format!("{:?}", (modes.input_flags, modes.output_flags, modes.local_flags))
}

impl Terminal {
    pub fn open(scratch: &Scratch, arguments: &str) -> Self {
        Self::open_with(scratch, arguments, &[])
    }

    pub fn open_with(scratch: &Scratch, arguments: &str, variables: &[(&str, &str)]) -> Self {
        Self::of(spawn(scratch, arguments, variables), USUAL_SIZE)
    }

    /// A line for a shell with job control, in which `bisg` is the binary. It returns once the interface is up.
    pub fn in_shell(scratch: &Scratch, line: &str, size: (u16, u16)) -> Self {
        let mut shell = CommandBuilder::new("sh");
        shell.args(["-m", "-c", &format!("bisg() {{ '{PROGRAM}' \"$@\"; }}; {line}")]);
        let mut terminal = Self::of(spawn_sized(scratch, shell, size), size);
        terminal.press("", "q quit");
        terminal
    }

    fn of((master, first_modes, child): Spawned, (columns, rows): (u16, u16)) -> Self {
        let parser = Arc::new(Mutex::new(vt100::Parser::new(rows.try_into().unwrap(), columns.try_into().unwrap(), 0)));
        let (mut output, shared, mut bytes) = (master.try_clone_reader().unwrap(), parser.clone(), [0; 4096]);
        std::thread::spawn(move || {
            while let Ok(count @ 1..) = output.read(&mut bytes) {
                shared.lock().unwrap().process(&bytes[..count]);
            }
        });
        Self { keyboard: master.take_writer().unwrap(), master, child, parser, first_modes }
    }

    fn screen(&self) -> vt100::Screen {
        self.parser.lock().unwrap().screen().clone()
    }

    pub fn text(&self) -> String {
        Vec::from_iter(self.screen().rows(0, u16::MAX)).join("\n")
    }

    /// Whether the terminal is as it was before the program took it.
    pub fn is_given_back(&self) -> bool {
        let screen = self.screen();
        !screen.alternate_screen()
            && !screen.hide_cursor()
            && !screen.bracketed_paste()
            && screen.mouse_protocol_mode() == vt100::MouseProtocolMode::None
            && modes(&*self.master) == self.first_modes
    }

    /// Types the keys, and waits until the screen shows the words.
    pub fn press(&mut self, keys: &str, words: &str) {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
        assert!(
            eventually(|| self.screen().contents().contains(words)),
            "no `{words}` in\n{}",
            self.screen().contents()
        );
    }

    pub fn process(&self) -> u32 {
        self.child.process_id().unwrap()
    }

    /// Waits for the end, and checks that the terminal is as it was.
    pub fn end(mut self) -> ExitStatus {
        assert!(eventually(|| self.child.try_wait().unwrap().is_some() && self.is_given_back()), "{}", self.text());
        self.child.wait().unwrap()
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        if let Ok(None) = self.child.try_wait() {
            let _ = self.child.kill();
        }
    }
}
