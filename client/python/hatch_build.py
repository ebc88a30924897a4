"""The steps of a build that are not copying files. Both distributions have this hook."""

import json
import os
import shutil
import subprocess
from importlib import resources
from pathlib import Path
from typing import Any

from grpc_tools import protoc
from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.tags import platform_tags

CLIENT = Path(__file__).resolve().parent


class Build(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        generate_messages()
        if self.config.get("binary") and self.target_name == "wheel":
            given = os.environ.get("ENTAIL_WHEEL_BINARY")
            binary = Path(given).resolve(strict=True) if given else build_binary(self.root)
            build_data["shared_scripts"] = {str(binary): binary.name}
            build_data["pure_python"] = False
            build_data["tag"] = f"py3-none-{platform()}"


def generate_messages() -> None:
    """Makes the package `entail.v1` from the .proto files."""
    source = CLIENT / "src"
    package = source / "entail" / "v1"
    protos = (CLIENT / "../../proto/proto").resolve()
    if not (CLIENT / "../Cargo.toml").is_file() or not protos.is_dir():
        # The sdist of the client alone has the modules, and no .proto files.
        if not package.is_dir():
            raise FileNotFoundError(f"{protos} has no .proto files; build in a whole checkout")
        return
    files = sorted(str(path) for path in protos.glob("entail/v1/*.proto"))
    shutil.rmtree(package, ignore_errors=True)
    includes = [f"-I{protos}", f"-I{resources.files('grpc_tools') / '_proto'}"]
    outputs = [f"--python_out={source}", f"--pyi_out={source}"]
    if protoc.main(["protoc", *includes, *outputs, *files]) != 0:
        raise RuntimeError("protoc failed")
    (package / "__init__.py").write_text('"""The messages of the protocol."""\n')


def build_binary(workspace: str) -> Path:
    if shutil.which("cargo") is None:
        raise FileNotFoundError(
            "building the server needs Rust; install a wheel, or the client alone (entail-client)"
        )
    command = ["cargo", "build", "--release", "--locked", "--package=entail"]
    command.append("--message-format=json-render-diagnostics")
    built = subprocess.run(command, cwd=workspace, stdout=subprocess.PIPE, check=True)
    messages = map(json.loads, built.stdout.splitlines())
    return Path(next(it["executable"] for it in messages if it.get("executable")))


def platform() -> str:
    """On Linux the binary needs only the C library, in no later version than this machine's."""
    tags = list(platform_tags())
    return next((tag for tag in tags if not tag.startswith("linux_")), tags[0])
