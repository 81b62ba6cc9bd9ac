from sgram.cli.main import program

program()
