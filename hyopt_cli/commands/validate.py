"""`hyopt validate`"""

from hyopt_cli.commands import options as o


def validate(
    case_path: o.CasePath,
    variants: o.Variants = None,
    assignments: o.Assignments = None,
    as_json: o.AsJson = False,
    quiet: o.Quiet = False,
) -> None:
    """Check a case and its data without solving.

    Lists every error with its line. For a sound case, shows the time structure and the model's size.

    Example: hyopt validate offshore.yaml --variant mean+min-groups
    """
    case = o.open_case(case_path, variants, assignments)

    from hyopt_cli.commands.outcome import print_json
    from hyopt_cli.model.outline import outline_of
    from hyopt_cli.terminal.outline import print_outline

    outline = outline_of(case)
    if as_json:
        print_json(outline)
    elif not quiet:
        print_outline(outline)
