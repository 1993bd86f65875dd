"""Executes temporal plans with choice, after Conrad and Williams' Drake."""
