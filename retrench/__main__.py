from retrench.cli.main import run

run()
