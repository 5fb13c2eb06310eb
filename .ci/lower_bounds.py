"""Print pip constraints that hold each dependency of a user at its lower bound."""

import re
import tomllib
from pathlib import Path


def main() -> None:
    text = (Path(__file__).resolve().parents[1] / "pyproject.toml").read_text(encoding="utf-8")
    project = tomllib.loads(text)["project"]
    extras = project["optional-dependencies"]
    for requirement in project["dependencies"] + extras["ml"] + extras["rd"] + extras["io"]:
        bound = re.match(r"([\w.-]+)>=([\d.]+)", requirement)
        if bound is None:
            raise SystemExit(f"{requirement} has no lower bound. Write it as name>=version.")
        print(f"{bound[1]}=={bound[2]}")


if __name__ == "__main__":
    main()
