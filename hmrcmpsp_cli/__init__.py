"""The `hmrc` command: one small module a command, each importing core only when it runs."""
