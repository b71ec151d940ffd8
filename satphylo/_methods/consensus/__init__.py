"""The methods for the reduced consensus. Each is given a `ConsensusRun`."""
