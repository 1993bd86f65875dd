"""Starts this package's nodes as processes, where `ros2 launch` is not installed."""

import ctypes
import signal
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path

import yaml
from ament_index_python.packages import get_package_prefix

_PR_SET_PDEATHSIG = 1


def executable(name: str) -> str:
    """The path of one of this package's installed executables."""
    return str(Path(get_package_prefix("drake_executive"), "lib", "drake_executive", name))


def ros_arguments(parameters: Mapping[str, object], file: Path, namespace: str = "") -> list[str]:
    """The arguments that give a node its namespace and, by way of `file`, its parameters."""
    arguments = ["--ros-args"]
    if namespace:
        arguments += "-r", f"__ns:=/{namespace.lstrip('/')}"
    if parameters:
        plain = {key: str(v) if isinstance(v, Path) else v for key, v in parameters.items()}
        text = yaml.dump({"/**": {"ros__parameters": plain}}, Dumper=_Dumper, allow_unicode=True)
        file.write_text(text, encoding="utf-8")
        arguments += "--params-file", str(file)
    return arguments


class _Dumper(yaml.SafeDumper):
    """Writes YAML as ROS reads it: no aliases, and text in quotes, or `y` would be a boolean."""

    def ignore_aliases(self, data: object) -> bool:
        return True


_Dumper.add_representer(
    str, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", text, style='"')
)


class Process(subprocess.Popen[bytes]):
    """A child that writes to the file `log`, and does not outlive the thread that started it."""

    def __init__(
        self, command: Sequence[str], log: Path, env: Mapping[str, str] | None = None
    ) -> None:
        self._log = log
        prctl = ctypes.CDLL(None).prctl
        with log.open("wb") as output:
            super().__init__(
                command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                env=env,
                start_new_session=True,  # Ctrl-C is for the parent, which stops it in good order.
                preexec_fn=lambda: prctl(_PR_SET_PDEATHSIG, int(signal.SIGTERM)),
            )

    @property
    def output(self) -> str:
        """All that it has printed so far."""
        return self._log.read_text(encoding="utf-8", errors="replace")

    def stop(self, how: int = signal.SIGINT, timeout: float = 20.0) -> int:
        """Signal it, kill it if it lingers, and return its exit status. Safe twice."""
        self.send_signal(how)
        try:
            return self.wait(timeout)
        except subprocess.TimeoutExpired:
            self.kill()
            return self.wait()
