from hyopt_cli.commands import main

main()
