load_from:
  - python_module:
      module_name: pelln_pipeline.assets.definitions
      location_name: pelln
