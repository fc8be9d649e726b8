"""NRLMSIS 2.1 (Emmert and others, 2022), through pymsis. Its licence does not cover commercial use."""

from typing import ClassVar

from environment.atmosphere._msis import Msis


class Settings(Msis):
    version: ClassVar[str] = "2.1"
