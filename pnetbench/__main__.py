from pnetbench.cli import main

main(prog_name="pnet-bench")
