#!/bin/sh
sed p
