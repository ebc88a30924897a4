"""Generates the package `entail.v1` from the .proto files, when a wheel or an sdist is built."""

import shutil
from importlib import resources
from pathlib import Path
from typing import Any

from grpc_tools import protoc
from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class GenerateMessages(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        source = Path(self.root, "src")
        package = source / "entail" / "v1"
        protos = Path(self.root, "..", "..", "proto", "proto").resolve()
        files = sorted(str(path) for path in protos.glob("entail/v1/*.proto"))
        if not files:
            # An sdist has the modules, and no .proto files.
            if not package.is_dir():
                raise FileNotFoundError(f"{protos} has no .proto files; build in a whole checkout")
            return
        shutil.rmtree(package, ignore_errors=True)
        includes = [f"-I{protos}", f"-I{resources.files('grpc_tools') / '_proto'}"]
        outputs = [f"--python_out={source}", f"--pyi_out={source}"]
        if protoc.main(["protoc", *includes, *outputs, *files]) != 0:
            raise RuntimeError("protoc failed")
        (package / "__init__.py").write_text('"""The messages of the protocol."""\n')
