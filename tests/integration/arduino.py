"""Builds the example sketches, and the simulator that runs them."""
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
ARDUINO = Path("/usr/share/arduino/hardware/arduino/avr")
AVR = ["-mmcu=atmega328p", "-Os"]
CYCLES_PER_US = 16


def run(*command, text=None):
    done = subprocess.run([str(word) for word in command], input=text, text=True,
                          capture_output=True, timeout=60)
    assert done.returncode == 0, done.stderr
    return done.stdout


def build_sketch(name, folder, *definitions, sketch=None):
    sketch = sketch or ROOT / "client" / "examples" / "arduino" / name / f"{name}.ino"
    core = ARDUINO / "cores" / "arduino"
    flags = [*AVR, "-DF_CPU=16000000L", "-DARDUINO=10807", "-ffunction-sections",
             "-fdata-sections", "-I", core, "-I", ARDUINO / "variants" / "standard"]
    run("avr-g++", *flags, "-std=gnu++11", "-Wall", "-Wextra", "-Werror", *definitions, "-I",
        folder, "-include", "Arduino.h", "-x", "c++", "-c", sketch, "-o", folder / "sketch.o")
    needed = ["main.cpp", "HardwareSerial.cpp", "HardwareSerial0.cpp", "Print.cpp", "abi.cpp",
              "wiring.c", "wiring_digital.c", "wiring_analog.c", "hooks.c"]
    run("avr-gcc", *flags, "-std=gnu++11", "-Wl,--gc-sections", folder / "sketch.o",
        *[core / name for name in needed], "-o", folder / "sketch.elf")
    return folder / "sketch.elf"
