"""Starts the command that pip installs within the package."""
import os
import sys
from pathlib import Path


def main() -> None:
    os.execv(Path(__file__).with_name("ldlcare"), sys.argv)
