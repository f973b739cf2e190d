from furones_cli.cli._main import main

main(prog_name="furones")
