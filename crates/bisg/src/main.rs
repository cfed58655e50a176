use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: bisg_host::internal::Allocator = bisg_host::internal::Allocator;

fn main() -> ExitCode {
    bisg::internal::main(std::env::args_os().collect()).into()
}
