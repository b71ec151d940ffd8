from satphylo._cli.main import run

run()
