"""NRLMSISE-00 (Picone, Hedin, Drob and Aikin, 2002), through pymsis."""

from typing import ClassVar

from environment.atmosphere._msis import Msis


class Settings(Msis):
    version: ClassVar[str] = "0"
