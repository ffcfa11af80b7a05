"""What MkDocs makes: the home page from the README, the gallery from examples/, the reference."""

import ast
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import reference  # beside this file, which MkDocs puts on the path
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

REPOSITORY = Path(__file__).parents[1]


def on_page_markdown(markdown: str, **_: Any) -> str:
    return reference.expand(markdown)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    sections = ["# Gallery\n\nEach is a script in `examples/`, and runs on the sample data.\n"]
    for script in sorted(REPOSITORY.glob("examples/*.py")):
        printed, pictures = _run(script)
        source = script.read_text(encoding="utf-8")
        title = script.stem.replace("_", " ").capitalize()
        sections.append(f"## {title}\n\n{ast.get_docstring(ast.parse(source))}\n")
        code = source.partition("\n\n")[2]
        sections.append(f"```python\n{code}```\n\n```text\n{printed}```\n")
        for name, content in pictures.items():
            path = f"gallery/{script.stem}-{name}"
            files.append(File.generated(config, path, content=content))
            sections.append(f"![{title}]({path})\n")
    files.append(File.generated(config, "gallery.md", content="\n".join(sections)))
    files.append(File.generated(config, "index.md", content=_home()))
    return files


def _run(script: Path) -> tuple[str, dict[str, bytes]]:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-X", "utf8", str(script)]
        printed = subprocess.check_output(command, cwd=folder, encoding="utf-8")
        return printed, {path.name: path.read_bytes() for path in Path(folder).rglob("*.png")}


def _home() -> str:
    """Links into docs/ lose that prefix, and links to the rest of the repository become text."""
    readme = (REPOSITORY / "README.md").read_text(encoding="utf-8")
    readme = re.sub(r"\[([^]]+)]\((?!docs/|https:)[^)]+\)", r"\1", readme)
    return re.sub(r'([("])docs/', r"\1", readme)
