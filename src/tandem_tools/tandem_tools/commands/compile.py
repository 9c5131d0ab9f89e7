def compile_command() -> None:
    """Compile the filters now, so that no start has to wait."""
    from tandem_core import precompile

    precompile.main()
