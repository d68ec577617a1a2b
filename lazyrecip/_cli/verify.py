"""lazyrecip verify"""

from pathlib import Path
from typing import Annotated

from typer import Argument

from lazyrecip._report.verification import UnsoundPage, verify_page
from lazyrecip._solver.display import rows_of
from lazyrecip._support.errors import TableError
from lazyrecip._support.text import counted, first_few, text_table
from lazyrecip._tables import source


def verify(file: Annotated[Path, Argument(help="A page that --report wrote.")]) -> None:
    """Check that a report's numbers follow from the scores in it.

    That proves the arithmetic, and not that the scores were honestly measured.
    """
    name = source.name_of(file)
    with source.reading(name):
        found = source.files_in(file, {})
        if len(found) > 1:
            names = first_few(each.path.name for each in found)
            raise TableError(f"it holds several files: {names}. Unpack it, and name one.")
    try:
        rewards, scores, seal, drift = verify_page(found[0].content.decode("utf-8-sig", "replace"))
    except UnsoundPage as error:
        raise UnsoundPage(f"{name} is NOT verified: {error}") from None
    print(text_table(rows_of(rewards)), end="\n\n")
    carried = f"the {counted(scores, 'score')} that it carries"
    if drift is None:
        print(f"Verified: every number in {name} follows from {carried}.")
    else:
        print(
            f"Verified roughly, and NOT to the digit: {name} agrees with {carried}.\n"
            "It says that it is from a machine which rounds differently, and that moves an "
            f"estimate. Its rewards are up to {drift:.2g} from this machine's, shown above."
        )
    if rewards.status == "estimate":
        print("The rewards remain an ESTIMATE.")
    elif rewards.assumed:
        print(f"The rewards are exact if the game is {rewards.assumed}.")
    print("That proves the arithmetic. It does not prove that the scores were honestly measured.")
    print(f"Seal: {seal}")
