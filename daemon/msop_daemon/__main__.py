from msop_daemon.cli import main

main()
