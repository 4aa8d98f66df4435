"""Error rates on radios: bare modems between two ends, or the packet link on one USRP."""
