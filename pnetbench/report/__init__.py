"""The job behind `report`: tests of success, statistics, tables and figures."""
