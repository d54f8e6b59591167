"""When a run ends. docs/pnet-plus-inside.md has the rule, which `rule.py` follows."""
