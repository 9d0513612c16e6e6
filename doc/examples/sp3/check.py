#!/usr/bin/python3
"""Runs glow.prm, and checks that SP3 lies much closer to transport than diffusion does.

usage, beside glow.prm and libsp3.so: check.py [PROGRAM]
"""
import csv
import subprocess
import sys

subprocess.run([sys.argv[1] if sys.argv[1:] else "turbid", "glow.prm"], check=True)
with open("output/comparison.csv", newline="", encoding="utf-8") as file:
    errors = {row["model"]: float(row["pointwise_difference"])
              for row in csv.DictReader(file) if row["kind"] == "domain"}
print(f"Off transport, cell by cell: SP3 {errors['sp3']:.1%}, diffusion {errors['diffusion']:.1%}")
sys.exit(0 if errors["sp3"] < errors["diffusion"] / 2 else "SP3 should halve diffusion's error.")
