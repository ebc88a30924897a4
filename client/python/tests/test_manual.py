import re
from pathlib import Path

PACKAGE = Path(__file__).parents[1]


def test_the_examples_in_the_docs_run(capsys):
    for page in PACKAGE / "README.md", PACKAGE / "../../docs/python.md":
        names = {}
        exec("\n".join(re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)), names)
        names["server"].stop()
    assert capsys.readouterr().out.startswith("['b', 'c']\nreach(a, c)  % rule at rules:4\n")
