import signal


def start() -> None:
    # Until `program` takes over, Ctrl-C would print a traceback of the imports.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    from sgram.cli.main import program

    program()


if __name__ == "__main__":
    start()
