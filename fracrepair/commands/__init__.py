"""The subcommands of `fracrepair`. Each has `add_arguments(parser)` and `run(arguments)`."""
