# What is not stated here comes from de-2025.yaml. docs/catalogues.md explains the keys.
title: Germany from 2026 on, net of VAT
base: de-2025

tariff:
  sharing_fee_eur_kwh: 0.122

devices:
  battery: {max_size: 20}
