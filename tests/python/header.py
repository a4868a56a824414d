"""Reads hadal.h into the forms of hadal._prototypes."""
import re
from pathlib import Path


def kind(declaration):
    if re.match(r"const char \*(?!\*)", declaration):
        return "text"
    if "*" in declaration:
        return "pointer"
    word = declaration.split()[0]
    return "int" if word.startswith("hadal_") else word


def read(path):
    text = " ".join(re.sub(r"/\*.*?\*/", "", Path(path).read_text(), flags=re.S).split())
    functions, enums = {}, {}
    declared = r"HADAL_API ((?:const )?\w+ \**)hadal_(\w+)\((.*?)\);"
    for result, name, parameters in re.findall(declared, text):
        kinds = [kind(part.strip()) for part in parameters.split(",") if part != "void"]
        functions[name] = " ".join([kind(result), *kinds])
    for name, body in re.findall(r"typedef enum hadal_(\w+) \{(.*?)\}", text):
        members = re.findall(r"HADAL_[A-Z]+_(\w+) = (\d+)", body)
        enums[name] = {int(value): member.lower() for member, value in members}
    return functions, enums
