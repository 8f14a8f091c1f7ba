from osculate_cli.main import app

app(prog_name="osculate")
