"""The command line: arguments in, library call, output. Heavy imports wait until a command runs."""
