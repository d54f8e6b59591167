"""When a run ends. docs/pnet-plus.md has the rule, and `rule.py` follows it line by line."""
