//! The top of `--help`, which lists the commands in groups.

use std::fmt::Write;

use clap::Command;

/// The commands that only a BNN takes, and those that serve other programs. All others are for any net.
const FOR_BNNS: [&str; 4] = ["verify", "validate", "predict", "faults"];
const FOR_OTHER_PROGRAMS: [&str; 2] = ["mpsat", "completions"];

/// The parser has one heading for all commands, so they are hidden from it and listed here.
pub(super) fn with_grouped_commands(command: Command) -> Command {
    let style = *command.get_styles().get_header();
    let bold = *command.get_styles().get_literal();
    let [mut any_net, mut bnns, mut programs] =
        ["Commands for any net", "Commands for BNNs", "Commands for other programs"]
            .map(|heading| format!("{style}{heading}:{style:#}\n"));
    for subcommand in command.get_subcommands() {
        let name = subcommand.get_name();
        let group = if FOR_BNNS.contains(&name) {
            &mut bnns
        } else if FOR_OTHER_PROGRAMS.contains(&name) {
            &mut programs
        } else {
            &mut any_net
        };
        _ = writeln!(group, "  {bold}{name:12}{bold:#} {}", subcommand.get_about().unwrap_or_default());
    }
    let template = format!(
        "{{about}}\n\n{{usage-heading}} {{usage}}\n\n{any_net}\n{bnns}\n{programs}\n{{all-args}}{{after-help}}"
    );
    command
        .override_usage("unfold [OPTIONS] --net <NET>\n       unfold <COMMAND> [OPTIONS]")
        .help_template(template)
        .mut_subcommands(|subcommand| subcommand.hide(true))
}
